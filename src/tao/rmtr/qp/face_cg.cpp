#include "tao/rmtr/qp/face_cg.hpp"

#include <cmath>

namespace taormtr {

FaceCG::FaceCG(Vec like, FacePreconditioner &preconditioner, PetscInt maxSteps, PetscInt maxFaces)
    : preconditioner_(preconditioner), maxSteps_(maxSteps), maxFaces_(maxFaces) {
  for (Owned<Vec> *vector :
       {&free_, &residual_, &preconditioned_, &search_, &searchProduct_, &direction_, &directionProduct_})
    *vector = duplicate(like);
}

FaceCG::Progress FaceCG::advance(const BoxQuadratic &quadratic, double alpha) {
  const Reader s(quadratic.step()), g(quadratic.gradient()), low(quadratic.lower()), up(quadratic.upper());
  const Reader p(search_), hp(searchProduct_), free(free_);
  const Writer d(direction_), hd(directionProduct_), residual(residual_);
  double squares = 0, outside = 0, largest = 0;
#pragma omp simd reduction(+ : squares, outside) reduction(max : largest)
  for (PetscInt i = 0; i < s.size(); ++i) {
    const double step = s[i] + (d[i] += alpha * p[i]),
                 rest = residual[i] = -free[i] * (g[i] + (hd[i] += alpha * hp[i]));
    squares += rest * rest;
    outside += clamped(step, low[i], up[i]) != step ? 1.0 : 0.0;
    largest = larger(largest, std::abs(d[i]));
  }
  const auto [allSquares, allOutside] = sumsOver(quadratic.comm(), squares, outside);
  return {std::sqrt(allSquares), allOutside > 0 ? maxOver(quadratic.comm(), largest) : 0, allOutside > 0};
}

std::optional<double> FaceCG::solveOnFace(const BoxQuadratic &quadratic, const Goal &goal, Outcome &outcome) {
  constexpr double enoughOnWrongFace = 0.1;
  for (Vec vector : {search_.get(), searchProduct_.get(), direction_.get(), directionProduct_.get()})
    TRY(VecZeroEntries(vector));
  preconditioner_.prepare(quadratic.hessian(), free_);
  const double start = advance(quadratic, 0).residual;
  double previous = 1;
  for (PetscInt steps = 1; outcome.cycles < maxSteps_; ++steps) {
    preconditioner_.apply(residual_, preconditioned_);
    TRY(VecPointwiseMult(preconditioned_, free_, preconditioned_));
    const double current = dot(residual_, preconditioned_);
    ++outcome.cycles;
    if (!(current > 0)) return preconditioner_.wantsRenewal(maxSteps_, 0, 1) ? std::nullopt : std::optional(1.0);
    TRY(VecAYPX(search_, current / std::exchange(previous, current), preconditioned_));
    TRY(MatMult(quadratic.hessian().action, search_, searchProduct_));
    const double curvature = dot(search_, searchProduct_);
    outcome.negativeCurvature = outcome.cutShort = curvature <= 0;
    if (!std::isfinite(curvature) || (curvature <= 0 && !goal.followsConcavity)) break;
    const Progress progress = advance(quadratic, curvature > 0 ? current / curvature : quadratic.lengthAcross(search_));
    if (progress.largest > goal.radius) {
      outcome.cutShort = true;
      return std::min(1.0, quadratic.lengthAcross(direction_));
    }
    if (outcome.cutShort) break;
    const double enough = std::max(goal.gradientNorm, progress.outside ? enoughOnWrongFace * start : 0);
    if (preconditioner_.wantsRenewal(steps, std::log10(start / progress.residual),
                                     std::log10(progress.residual / enough)))
      return {};
    if (progress.residual <= enough) break;
  }
  return 1;
}

Outcome FaceCG::solve(BoxQuadratic &quadratic, const Goal &goal) {
  Outcome outcome;
  double remaining = quadratic.markFree(free_);
  for (PetscInt faces = 0; remaining > (faces > 0 ? goal.gradientNorm : 0) && !outcome.cutShort &&
                           outcome.cycles < maxSteps_ && faces < maxFaces_;
       ++faces) {
    std::optional<double> length;
    while (!length) length = solveOnFace(quadratic, goal, outcome);
    if (quadratic.search(direction_, *length, directionProduct_) == BoxQuadratic::Move::none) break;
    remaining = quadratic.markFree(free_);
  }
  outcome.reachedGoal = remaining <= goal.gradientNorm;
  return outcome;
}

} // namespace taormtr
