// An accurate solver: Newton steps on the unknowns that no bound holds, each followed by a projected search.
#pragma once

#include "tao/rmtr/multigrid/coarse_linear_solver.hpp"
#include "tao/rmtr/qp/projected_cg.hpp"

namespace taormtr {

class ActiveSet : public QuadraticSolver {
public:
  ActiveSet(Vec like, CoarseLinearSolver &linearSolver, PetscInt maxIterations, double relativeTolerance);
  PetscInt solve(BoxQuadratic &quadratic) override;

private:
  CoarseLinearSolver &linearSolver_;
  PetscInt maxIterations_;
  double relativeTolerance_;
  ProjectedCG cauchyStep_;
  Owned<Vec> free_, factoredFree_, direction_, product_;
};

} // namespace taormtr
