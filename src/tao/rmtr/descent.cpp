#include "tao/rmtr/descent.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace taormtr {

static constexpr double epsilon = std::numeric_limits<double>::epsilon();
static constexpr double undefined = -std::numeric_limits<double>::infinity();

MULTIVERSIONED static double squaredCriticality(const Reader &x, const Reader &g, const Reader &lower,
                                                const Reader &upper) {
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (PetscInt i = 0; i < x.size(); ++i) {
    const double step = clamped(-g[i], lower[i] - x[i], upper[i] - x[i]);
    sum += step * step + 0 * g[i]; // the second term keeps a bound from hiding an infinite gradient
  }
  return sum;
}

// Lands exactly on a bound that the move reaches.
MULTIVERSIONED static void moveWithin(const Reader &x, const Reader &step, double length, const Reader &lower,
                                      const Reader &upper, double *result) {
#pragma omp simd
  for (PetscInt i = 0; i < x.size(); ++i) {
    const double at = x[i], low = lower[i], up = upper[i], move = length * step[i];
    const double inside = clamped(at + move, low, up), notBelow = move >= up - at ? up : inside;
    result[i] = move <= low - at ? low : notBelow;
  }
}

MULTIVERSIONED static std::array<double, 2> slopesBetween(const Reader &from, const Reader &to,
                                                          const Reader &fromGradient, const Reader &toGradient) {
  double atStart = 0, atEnd = 0;
#pragma omp simd reduction(+ : atStart, atEnd)
  for (PetscInt i = 0; i < from.size(); ++i) {
    atStart += fromGradient[i] * (to[i] - from[i]);
    atEnd += toGradient[i] * (to[i] - from[i]);
  }
  return {atStart, atEnd};
}

Descent::Descent(Objective &objective, Vec x, Vec gradient)
    : objective_(objective), x_(share(x)), gradient_(share(gradient)), lower_(duplicate(x)), upper_(duplicate(x)),
      trial_(duplicate(x)), trialGradient_(duplicate(x)) {}

bool Descent::begin() {
  lowestValue_ = value_ = objective_.evaluate(x_, gradient_);
  largestValue_ = std::abs(value_);
  hessianCurrent_ = false;
  valueNoise_.reset();
  measureCriticality();
  return std::isfinite(value_) && std::isfinite(criticality_);
}

void Descent::measureCriticality() {
  const double sum = squaredCriticality(Reader(x_), Reader(gradient_), Reader(lower_), Reader(upper_));
  criticality_ = std::sqrt(sumOver(commOf(x_.get()), sum));
}

const Hessian &Descent::hessian() {
  if (!std::exchange(hessianCurrent_, true)) {
    hessian_ = objective_.hessian(x_, gradient_);
    ++hessianEvaluations_;
    valueNoise_.reset();
  }
  return hessian_;
}

// The norm of diag(H) x^power: the size of the terms that cancel in the gradient (1) or in the objective (2).
double Descent::curvatureScale(int power) {
  if (!hessian_.action) return 0;
  if (!scratch_) scratch_ = duplicate(x_);
  jacobiWeights(hessian_, scratch_);
  TRY(VecPointwiseDivide(scratch_, x_, scratch_));
  if (power == 2) TRY(VecPointwiseMult(scratch_, x_, scratch_));
  const double scale = norm(scratch_);
  return std::isfinite(scale) ? scale : 0;
}

double Descent::valueNoise() {
  if (!valueNoise_) valueNoise_ = 10 * epsilon * curvatureScale(2);
  return *valueNoise_;
}

double Descent::criticalityNoise() { return epsilon * curvatureScale(1); }

// The composite trapezoidal rule, refined until it settles.
double Descent::integrateSlope(double startSlope, double endSlope, double predictedReduction) {
  constexpr int mostIntervals = 32;
  constexpr double agreement = 0.1;
  double estimate = -(startSlope + endSlope) / 2, previous = predictedReduction;
  for (int intervals = 2; intervals <= mostIntervals; intervals *= 2) {
    if (std::abs(estimate - previous) <= agreement * std::max(predictedReduction, -estimate)) break;
    if (!scratch_) scratch_ = duplicate(x_);
    if (!scratchGradient_) scratchGradient_ = duplicate(x_);
    previous = std::exchange(estimate, estimate / 2);
    for (int k = 1; k < intervals; k += 2) {
      const double fraction = static_cast<double>(k) / intervals;
      TRY(VecWAXPY(scratch_, -1, x_, trial_));
      TRY(VecAYPX(scratch_, fraction, x_));
      objective_.evaluate(scratch_, scratchGradient_);
      TRY(VecWAXPY(scratch_, -1, x_, trial_));
      estimate -= dot(scratchGradient_, scratch_) / intervals;
    }
    if (!std::isfinite(estimate)) return undefined;
  }
  return estimate;
}

double Descent::tryStep(Vec step, double length, double predictedReduction) {
  moveWithin(Reader(x_), Reader(step), length, Reader(lower_), Reader(upper_), Writer(trial_).data());
  trialValue_ = objective_.evaluate(trial_, trialGradient_);
  const auto [atStart, atEnd] = slopesBetween(Reader(x_), Reader(trial_), Reader(gradient_), Reader(trialGradient_));
  const auto [startSlope, endSlope] = sumsOver(commOf(x_.get()), atStart, atEnd);
  if (!std::isfinite(trialValue_) || !std::isfinite(endSlope)) return undefined;
  if (!objective_.hasValue()) {
    const double reduction = integrateSlope(startSlope, endSlope, predictedReduction);
    trialValue_ = value_ - reduction;
    return reduction;
  }

  // The gradients give the reduction to third order in the step, and free of the objective's round-off. So they are
  // the better witness unless the two values contradict them by more than that round-off.
  const double byValues = value_ - trialValue_, byGradients = -(startSlope + endSlope) / 2;
  const double gap = std::abs(byValues - byGradients);
  double noise = 10 * epsilon * std::sqrt(static_cast<double>(globalSize(x_))) * largestValue_;
  if (trialValue_ > lowestValue_ + noise || (gap > noise && gap > 0.1 * std::abs(byGradients))) noise += valueNoise();
  if (trialValue_ > lowestValue_ + noise) return std::min(byValues, 0.0);
  return gap <= noise || (byValues == 0 && predictedReduction <= epsilon) ? byGradients : byValues;
}

void Descent::accept() {
  TRY(VecCopy(trial_, x_));
  TRY(VecCopy(trialGradient_, gradient_));
  value_ = trialValue_;
  lowestValue_ = std::min(lowestValue_, value_);
  largestValue_ = std::max(largestValue_, std::abs(value_));
  hessianCurrent_ = false;
  valueNoise_.reset();
  measureCriticality();
}

} // namespace taormtr
