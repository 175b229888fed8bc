// The subproblem solver of the accelerated cycle. Each round is a projected Gauss-Seidel sweep, conjugate gradients on
// the free unknowns with the truncated V-cycle as preconditioner, and a projected search.
#pragma once

#include "support/scalar_copy.hpp"
#include "tao/rmtr/qp/active_set.hpp"
#include "tao/rmtr/qp/search_directions.hpp"

namespace taormtr {

struct MultigridSettings {
  PetscInt maxRounds = 4;
  PetscInt maxKrylovSteps = 320;      // in each round
  PetscInt maxCycles = PETSC_MAX_INT; // in all rounds
};

class MultigridSolver : public SubproblemSolver {
public:
  MultigridSolver(const Hierarchy &hierarchy, CoarseLinearSolver &coarseSolver, MultigridSettings settings);

  double setMatrix(Mat entries, IS changed) override;
  Outcome solve(BoxQuadratic &quadratic, Goal goal, int sweeps) override;
  void startFromCoarseLevels(BoxQuadratic &quadratic, double radius) override;
  std::string description() const override;

private:
  Outcome solveOnTop(BoxQuadratic &quadratic, Goal goal, int sweeps);
  void nest(PetscInt level, BoxQuadratic &quadratic, const BlockMatrix &matrix, double radius);

  const Hierarchy &hierarchy_;
  CoarseLinearSolver &coarseSolver_;
  MultigridSettings settings_;
  TruncatedMultigrid multigrid_;
  SingleQuadratic single_;
  SearchDirections directions_;
  ScalarCopy scalarCopy_;
  BlockMatrix matrix_;
  bool matrixLoaded_ = false;
  PetscInt freshCycles_ = 0;  // that CG took when the coarse levels were new
  PetscInt wastedCycles_ = 0; // beyond those since then, and one for each solve
};

} // namespace taormtr
