// Preconditioned conjugate gradients on the free unknowns, in double precision. They ignore the bounds until they are
// clearly on the wrong face, and a projected search follows.
#pragma once

#include "tao/rmtr/qp/subproblem_solver.hpp"

namespace taormtr {

// All methods of both classes are collective.
class FacePreconditioner {
public:
  virtual ~FacePreconditioner() = default;
  // `free` holds ones and zeros.
  virtual void prepare(const Hessian &hessian, Vec free) = 0;
  virtual void apply(Vec residual, Vec direction) = 0;
  // After each step on a face. If so, CG starts again. The digits are those of the residual's fall.
  virtual bool wantsRenewal(PetscInt /* steps */, double /* digitsGained */, double /* digitsWanted */) {
    return false;
  }
};

class FaceCG {
public:
  FaceCG(Vec like, FacePreconditioner &preconditioner, PetscInt maxSteps, PetscInt maxFaces);

  Outcome solve(BoxQuadratic &quadratic, const Goal &goal);

private:
  struct Progress {
    double residual, largest; // of the free unknowns; the direction's largest entry
    bool outside;             // the direction leaves the box
  };
  Progress advance(const BoxQuadratic &quadratic, double alpha);
  // Sets the direction and its product. Returns the length at which to start searching along it, or nothing if the
  // preconditioner wants to be renewed.
  std::optional<double> solveOnFace(const BoxQuadratic &quadratic, const Goal &goal, Outcome &outcome);

  FacePreconditioner &preconditioner_;
  PetscInt maxSteps_, maxFaces_;
  Owned<Vec> free_, residual_, preconditioned_, search_, searchProduct_, direction_, directionProduct_;
};

} // namespace taormtr
