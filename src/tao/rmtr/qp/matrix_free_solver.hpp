// The subproblem solver for a Hessian that has only products, which may each cost a PDE solve. Conjugate gradients on
// the free unknowns ignore the bounds until they are clearly on the wrong face, and a projected search follows.
#pragma once

#include "tao/rmtr/qp/subproblem_solver.hpp"

namespace taormtr {

class MatrixFreeSolver : public SubproblemSolver {
public:
  MatrixFreeSolver(Vec like, PetscInt maxIterations, double relativeTolerance);

  double setMatrix(Mat, IS) override { return 1; }
  Outcome solve(BoxQuadratic &quadratic, Goal goal, int sweeps) override;
  std::string description() const override;

private:
  struct Progress {
    double residual, weightedSquares, largest; // of the free unknowns; the direction's largest entry
    bool outside;                              // the direction leaves the box
  };
  Progress advance(const BoxQuadratic &quadratic, double alpha);
  void extendSearch(const BoxQuadratic &quadratic, double memory);
  double solveOnFace(const BoxQuadratic &quadratic, Goal goal, Outcome &outcome);

  PetscInt maxIterations_;
  double relativeTolerance_;
  Owned<Vec> weights_, free_, search_, searchProduct_, direction_, directionProduct_;
};

} // namespace taormtr
