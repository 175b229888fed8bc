#include "tao/rmtr/qp/matrix_free_solver.hpp"

#include <cmath>

namespace taormtr {

MatrixFreeSolver::MatrixFreeSolver(Vec like, PetscInt maxIterations, double relativeTolerance)
    : maxIterations_(maxIterations), relativeTolerance_(relativeTolerance), weights_(duplicate(like)),
      free_(duplicate(like)), search_(duplicate(like)), searchProduct_(duplicate(like)), direction_(duplicate(like)),
      directionProduct_(duplicate(like)) {}

MatrixFreeSolver::Progress MatrixFreeSolver::advance(const BoxQuadratic &quadratic, double alpha) {
  const Reader s(quadratic.step()), g(quadratic.gradient()), low(quadratic.lower()), up(quadratic.upper());
  const Reader p(search_), hp(searchProduct_), free(free_), w(weights_);
  const Writer d(direction_), hd(directionProduct_);
  double squares = 0, weighted = 0, outside = 0, largest = 0;
#pragma omp simd reduction(+ : squares, weighted, outside) reduction(max : largest)
  for (PetscInt i = 0; i < s.size(); ++i) {
    const double step = s[i] + (d[i] += alpha * p[i]), rest = free[i] * (g[i] + (hd[i] += alpha * hp[i]));
    squares += rest * rest;
    weighted += w[i] * rest * rest;
    outside += clamped(step, low[i], up[i]) != step ? 1.0 : 0.0;
    largest = larger(largest, std::abs(d[i]));
  }
  const auto [allSquares, allWeighted, allOutside] = sumsOver(quadratic.comm(), squares, weighted, outside);
  return {std::sqrt(allSquares), allWeighted, allOutside > 0 ? maxOver(quadratic.comm(), largest) : 0, allOutside > 0};
}

void MatrixFreeSolver::extendSearch(const BoxQuadratic &quadratic, double memory) {
  const Reader g(quadratic.gradient()), hd(directionProduct_), free(free_), w(weights_);
  const Writer p(search_);
#pragma omp simd
  for (PetscInt i = 0; i < p.size(); ++i) p[i] = memory * p[i] - free[i] * w[i] * (g[i] + hd[i]);
}

// Sets the direction and its product. Returns the length at which to start searching along it.
double MatrixFreeSolver::solveOnFace(const BoxQuadratic &quadratic, Goal goal, Outcome &outcome) {
  constexpr double enoughOnWrongFace = 0.1;
  for (Vec vector : {search_.get(), searchProduct_.get(), direction_.get(), directionProduct_.get()})
    TRY(VecZeroEntries(vector));
  Progress progress = advance(quadratic, 0);
  const double start = progress.residual;
  for (double previous = 1; outcome.cycles < maxIterations_;) {
    extendSearch(quadratic, progress.weightedSquares / std::exchange(previous, progress.weightedSquares));
    TRY(MatMult(quadratic.hessian().action, search_, searchProduct_));
    ++outcome.cycles;
    const double curvature = dot(search_, searchProduct_);
    outcome.negativeCurvature = outcome.cutShort = curvature <= 0;
    if (!std::isfinite(curvature) || (curvature <= 0 && !goal.followsConcavity)) break;
    progress = advance(quadratic, curvature > 0 ? previous / curvature : quadratic.lengthAcross(search_));
    if (progress.largest > goal.radius) {
      outcome.cutShort = true;
      return std::min(1.0, quadratic.lengthAcross(direction_));
    }
    if (outcome.cutShort || progress.residual <= goal.gradientNorm) break;
    if (progress.outside && progress.residual <= enoughOnWrongFace * start) break;
  }
  return 1;
}

Outcome MatrixFreeSolver::solve(BoxQuadratic &quadratic, Goal goal, int) {
  jacobiWeights(quadratic.hessian(), weights_);
  const double start = quadratic.markFree(free_);
  // A quasi-Newton model's products cost the program nothing.
  goal.gradientNorm = std::max(quadratic.hessian().quasiNewton ? 0 : goal.gradientNorm, relativeTolerance_ * start);
  Outcome outcome;
  double remaining = start;
  while (remaining > goal.gradientNorm && !outcome.cutShort && outcome.cycles < maxIterations_) {
    const double length = solveOnFace(quadratic, goal, outcome);
    if (quadratic.search(direction_, length, directionProduct_) == BoxQuadratic::Move::none) break;
    remaining = quadratic.markFree(free_);
  }
  outcome.reachedGoal = remaining <= solvedShareOnOneLevel * start;
  return outcome;
}

std::string MatrixFreeSolver::description() const {
  return format("at most %d CG steps on the free unknowns, with projected searches", static_cast<int>(maxIterations_));
}

} // namespace taormtr
