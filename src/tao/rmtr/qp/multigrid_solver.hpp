// The subproblem solver of the accelerated cycle. Each round is a projected Gauss-Seidel sweep, conjugate gradients on
// the free unknowns with the truncated V-cycle as preconditioner, and a projected search.
#pragma once

#include "support/scalar_copy.hpp"
#include "tao/rmtr/qp/active_set.hpp"
#include "tao/rmtr/qp/search_directions.hpp"

namespace taormtr {

struct MultigridSettings {
  PetscInt maxRounds = 4;
  PetscInt maxKrylovSteps = 10; // in each round
};

class MultigridSolver {
public:
  using Goal = SearchDirections::Goal;
  struct Outcome {
    PetscInt cycles = 0;
    bool reachedGoal = false;
    bool negativeCurvature = false;
    bool cutShort = false; // by that, or by the radius
    double unsettled = 0;  // nodes that the last round's bounds caught or released
  };

  MultigridSolver(const Hierarchy &hierarchy, CoarseLinearSolver &coarseSolver, MultigridSettings settings);

  // All are collective, and act on the finest level.
  // `changed` has the block rows that differ from the last call's, or is null on every rank. Returns their share.
  double setMatrix(Mat entries, IS changed);
  // The first round has this many sweeps.
  Outcome solve(BoxQuadratic &quadratic, Goal goal, int sweeps = 1);
  // Moves along the solution of the same problem on the coarser levels, which finds the active bounds at little cost.
  PetscInt startFromCoarseLevels(BoxQuadratic &quadratic, double radius);

private:
  Outcome solveOnTop(BoxQuadratic &quadratic, Goal goal, int sweeps);
  PetscInt nest(PetscInt level, BoxQuadratic &quadratic, const BlockMatrix &matrix, double radius);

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
