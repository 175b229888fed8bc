#include "tao/rmtr/qp/subproblem_solver.hpp"

namespace taormtr {

Outcome OneLevelSolver::solve(BoxQuadratic &quadratic, Goal goal, int) {
  const double start = quadratic.freeGradientNorm();
  Outcome outcome;
  outcome.cycles = solver_->solve(quadratic);
  outcome.reachedGoal = quadratic.freeGradientNorm() <= solvedShareOnOneLevel * start;
  // From q(s) = (g + Hs).s - s.Hs / 2.
  outcome.negativeCurvature = dot(quadratic.gradient(), quadratic.step()) + quadratic.reduction() < 0;
  outcome.cutShort = outcome.negativeCurvature || norm(quadratic.step(), NORM_INFINITY) >= goal.radius;
  return outcome;
}

} // namespace taormtr
