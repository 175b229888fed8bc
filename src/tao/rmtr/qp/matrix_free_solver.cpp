#include "tao/rmtr/qp/matrix_free_solver.hpp"

namespace taormtr {

MatrixFreeSolver::MatrixFreeSolver(Vec like, PetscInt maxIterations, double relativeTolerance)
    : maxIterations_(maxIterations), relativeTolerance_(relativeTolerance), weights_(duplicate(like)),
      faceCG_(like, *this, maxIterations, maxIterations) {}

Outcome MatrixFreeSolver::solve(BoxQuadratic &quadratic, Goal goal, int) {
  jacobiWeights(quadratic.hessian(), weights_);
  const double start = quadratic.freeGradientNorm();
  // A quasi-Newton model's products cost the program nothing.
  goal.gradientNorm = std::max(quadratic.hessian().quasiNewton ? 0 : goal.gradientNorm, relativeTolerance_ * start);
  Outcome outcome = faceCG_.solve(quadratic, goal);
  outcome.reachedGoal = quadratic.freeGradientNorm() <= solvedShareOnOneLevel * start;
  return outcome;
}

std::string MatrixFreeSolver::description() const {
  return format("at most %d CG steps on the free unknowns, with projected searches", static_cast<int>(maxIterations_));
}

} // namespace taormtr
