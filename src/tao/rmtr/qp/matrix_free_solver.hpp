// The subproblem solver for a Hessian that has only products, which may each cost a PDE solve.
#pragma once

#include "tao/rmtr/qp/face_cg.hpp"

namespace taormtr {

class MatrixFreeSolver : public SubproblemSolver, private FacePreconditioner {
public:
  MatrixFreeSolver(Vec like, PetscInt maxIterations, double relativeTolerance);

  double setMatrix(Mat, IS) override { return 1; }
  Outcome solve(BoxQuadratic &quadratic, Goal goal, int sweeps) override;
  std::string description() const override;

private:
  void prepare(const Hessian &, Vec) override {}
  void apply(Vec residual, Vec direction) override { TRY(VecPointwiseMult(direction, weights_, residual)); }

  PetscInt maxIterations_;
  double relativeTolerance_;
  Owned<Vec> weights_;
  FaceCG faceCG_;
};

} // namespace taormtr
