#include "tao/rmtr/qp/box_quadratic.hpp"

#include <algorithm>
#include <cmath>

namespace taormtr {

BoxQuadratic::BoxQuadratic(Vec like)
    : comm_(commOf(like)), lower_(duplicate(like)), upper_(duplicate(like)), step_(duplicate(like)),
      gradient_(duplicate(like)), move_(duplicate(like)), moveProduct_(duplicate(like)) {}

void BoxQuadratic::confine(Vec x, Vec lower, Vec upper, double radius) {
  const Reader at(x), low(lower), up(upper);
  const Writer stepLow(lower_), stepUp(upper_);
  for (PetscInt i = 0; i < at.size(); ++i) {
    stepLow[i] = std::max(low[i] - at[i], -radius);
    stepUp[i] = std::min(up[i] - at[i], radius);
  }
}

void BoxQuadratic::start(Hessian hessian, Vec gradient) {
  hessian_ = hessian;
  reduction_ = 0;
  TRY(VecZeroEntries(step_));
  TRY(VecCopy(gradient, gradient_));
}

double BoxQuadratic::markFree(Vec free) const {
  const Reader s(step_), g(gradient_), low(lower_), up(upper_);
  const Writer out(free);
  double sum = 0;
  for (PetscInt i = 0; i < s.size(); ++i) {
    out[i] = binds(s[i], g[i], low[i], up[i]) ? 0 : 1;
    sum += out[i] * g[i] * g[i];
  }
  return std::sqrt(sumOver(comm_, sum));
}

BoxQuadratic::Move BoxQuadratic::search(Vec direction, double length, Vec product) {
  constexpr int tries = 30;
  constexpr double sufficientShare = 0.01;
  for (int attempt = 0; attempt < tries; ++attempt) {
    double localSlope = 0, localClipped = 0;
    {
      const Reader s(step_), g(gradient_), low(lower_), up(upper_), d(direction);
      const Writer move(move_);
#pragma omp simd reduction(+ : localSlope, localClipped)
      for (PetscInt i = 0; i < s.size(); ++i) {
        const double wanted = length * d[i], below = low[i] - s[i], above = up[i] - s[i];
        const double allowed = wanted < below ? below : wanted > above ? above : wanted;
        move[i] = allowed;
        localClipped += allowed != wanted ? 1.0 : 0.0;
        localSlope += g[i] * allowed;
      }
    }
    const auto [slope, clipped] = sumsOver(comm_, localSlope, localClipped);
    if (!std::isfinite(slope) || (slope >= 0 && clipped == 0)) break;
    if (slope >= 0) {
      length *= 0.25;
      continue;
    }
    const bool known = product && clipped == 0;
    if (!known) TRY(MatMult(hessian_.action, move_, moveProduct_));
    const double scale = known ? length : 1;
    const double curvature = scale * dot(move_, known ? product : moveProduct_.get());
    if (!std::isfinite(curvature)) break;
    if (slope + curvature / 2 > sufficientShare * slope) {
      length *= std::clamp(-slope / curvature, clipped > 0 ? 0.25 : 0.0, 0.5);
      continue;
    }
    const Reader low(lower_), up(upper_), move(move_), change(known ? product : moveProduct_.get());
    const Writer s(step_), g(gradient_);
#pragma omp simd
    for (PetscInt i = 0; i < s.size(); ++i) {
      // Lands exactly on a bound, which the sum would miss by a rounding error.
      s[i] = move[i] <= low[i] - s[i] ? low[i] : move[i] >= up[i] - s[i] ? up[i] : s[i] + move[i];
      g[i] += scale * change[i];
    }
    reduction_ -= slope + curvature / 2;
    return clipped > 0 || attempt > 0 ? Move::bent : Move::straight;
  }
  return Move::none;
}

double BoxQuadratic::lengthAcross(Vec direction) const {
  const Reader low(lower_), up(upper_), d(direction);
  std::array<double, 2> largest{};
  for (PetscInt i = 0; i < d.size(); ++i) {
    largest[0] = std::max(largest[0], up[i] - low[i]);
    largest[1] = std::max(largest[1], std::abs(d[i]));
  }
  reduceInPlace(comm_, largest.data(), 2, MPI_MAX);
  return largest[1] > 0 ? largest[0] / largest[1] : 0;
}

BoxQuadratic::Move BoxQuadratic::descend(Vec direction, Vec product) {
  const double curvature = dot(direction, product), across = lengthAcross(direction);
  const double lowest = curvature > 0 ? -dot(direction, gradient_) / curvature : across;
  const Move move = search(direction, std::min(lowest, across), product);
  return move == Move::straight && lowest >= across ? Move::bent : move;
}

void jacobiWeights(const Hessian &hessian, Vec weights) {
  Mat matrix = hessian.entries ? hessian.entries : hessian.action;
  PetscBool available = PETSC_FALSE;
  TRY(MatHasOperation(matrix, MATOP_GET_DIAGONAL, &available));
  if (available)
    TRY(MatGetDiagonal(matrix, weights));
  else
    TRY(VecSet(weights, 1));
  const double largest = norm(weights, NORM_INFINITY);
  const Writer w(weights);
  for (PetscInt i = 0; i < w.size(); ++i) w[i] = 1 / (w[i] != 0 ? std::abs(w[i]) : largest > 0 ? largest : 1);
}

} // namespace taormtr
