#include "tao/rmtr/descent/descent.hpp"

#include "support/compat.hpp"
#include "support/probes.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace taormtr {

static constexpr double epsilon = std::numeric_limits<double>::epsilon();
static constexpr double undefined = -std::numeric_limits<double>::infinity();

// The squares of the criticality and of the residual.
MULTIVERSIONED static std::array<double, 2> squaredMeasures(const Reader &x, const Reader &g, const Reader &lower,
                                                            const Reader &upper) {
  double ofSteps = 0, ofGradient = 0;
#pragma omp simd reduction(+ : ofSteps, ofGradient)
  for (PetscInt i = 0; i < x.size(); ++i) {
    const double step = clamped(-g[i], lower[i] - x[i], upper[i] - x[i]);
    ofSteps += step * step;
    // A product, so that a bound does not hide an infinite gradient.
    const double free = (step != 0 ? 1.0 : 0.0) * g[i];
    ofGradient += free * free;
  }
  return {ofSteps, ofGradient};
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

double freeNorm(Vec x, Vec gradient, Vec lower, Vec upper) {
  return std::sqrt(sumOver(commOf(x), squaredMeasures(Reader(x), Reader(gradient), Reader(lower), Reader(upper))[1]));
}

Descent::Descent(Objective &objective, Vec shown, Vec shownGradient)
    : objective_(objective), shown_(share(shown)), shownGradient_(share(shownGradient)), x_(duplicate(shown)),
      gradient_(duplicate(shown)), lower_(duplicate(shown)), upper_(duplicate(shown)) {}

void Descent::showIn(Vec shown, Vec shownGradient) {
  shown_ = share(shown);
  shownGradient_ = share(shownGradient);
}

Vec Descent::scratch(int which) {
  if (!scratch_[which]) scratch_[which] = duplicate(x_);
  return scratch_[which];
}

bool Descent::begin() {
  showing_ = Shown::iterate;
  trialValue_ = objective_.evaluate(shown_, shownGradient_);
  trialEvaluatedLast_ = true;
  jump();
  return std::isfinite(value_) && std::isfinite(residual_);
}

void Descent::show() {
  if (showing_ == Shown::trial || wasMoved()) {
    TRY(VecCopy(x_, shown_));
    TRY(VecCopy(gradient_, shownGradient_));
    showing_ = Shown::iterate;
  }
  shownState_ = compat::stateOf(object(shown_.get()));
}

void Descent::settle() {
  show();
  if (std::exchange(showing_, Shown::evaluatedIterate) == Shown::evaluatedIterate) return;
  objective_.evaluate(shown_, shownGradient_);
  shownState_ = compat::stateOf(object(shown_.get()));
}

void Descent::abandon() {
  if (showing_ != Shown::trial) return;
  compat::unlock(shown_);
  std::copy_n(Reader(x_).data(), localSize(x_), Writer(shown_).data());
}

bool Descent::wasMoved() const {
  if (!anyOver(commOf(x_.get()), compat::stateOf(object(shown_.get())) != shownState_)) return false;
  const Reader mine(x_), theirs(shown_);
  return anyOver(commOf(x_.get()), !std::equal(mine.data(), mine.data() + mine.size(), theirs.data()));
}

void Descent::measure() {
  const auto [ofSteps, ofGradient] = squaredMeasures(Reader(x_), Reader(gradient_), Reader(lower_), Reader(upper_));
  const auto [allOfSteps, allOfGradient] = sumsOver(commOf(x_.get()), ofSteps, ofGradient);
  criticality_ = std::sqrt(allOfSteps);
  residual_ = std::sqrt(allOfGradient);
}

const Hessian &Descent::hessian() {
  // Products may depend on whatever the last evaluation stored.
  if (hessianCurrent_ && hessian_.action != hessian_.entries && !hessian_.quasiNewton) settle();
  if (hessianCurrent_ && hessianIsIntact()) return hessian_;
  settle();
  hessian_ = objective_.hessian(shown_, shownGradient_);
  hessianCurrent_ = true;
  ++hessianEvaluations_;
  valueNoise_.reset();
  show();
  if (hessian_.dominant && hessian_.dominant->hasRoundOff(x_, gradient_)) {
    hessian_.dominant->dropRoundOff(x_, gradient_);
    measure();
  }
  return hessian_;
}

// Compares both as forces and as displacements, so that neither a stiff field nor a large one hides another.
bool Descent::residualIsWithin(double relativeChange) {
  if (hessianEvaluations_ == 0 || !hessianIsIntact()) hessian();
  Vec weights = scratch(0), scaled = scratch(1);
  if (!hessian_.entries) {
    Mat action = hessian().action;
    fillProbe(weights, 0, true);
    TRY(VecPointwiseMult(weights, weights, x_));
    TRY(MatMult(action, weights, scaled));
    if (hessian_.dominant) hessian_.dominant->weigh(scaled);
    return residual_ <= relativeChange * norm(scaled);
  }
  jacobiWeights(hessian_, weights);
  TRY(VecPointwiseDivide(scaled, x_, weights));
  if (!(residual_ <= relativeChange * norm(scaled))) return false;
  TRY(VecPointwiseMult(scaled, gradient_, weights));
  return freeNorm(x_, scaled, lower_, upper_) <= relativeChange * norm(x_);
}

Descent::Forces Descent::forces() {
  if (hessianEvaluations_ == 0 || !hessianIsIntact() || hessian_.action != hessian_.entries) hessian();
  Vec product = scratch(0), ofDiagonal = scratch(1);
  TRY(MatMult(hessian_.action, x_, product));
  if (hessian_.dominant && hessian_.action != hessian_.entries) hessian_.dominant->weigh(product);
  jacobiWeights(hessian_, ofDiagonal);
  TRY(VecPointwiseDivide(ofDiagonal, x_, ofDiagonal));
  return {norm(product), dot(x_, product), hessian_.entries ? dot(x_, ofDiagonal) : 0};
}

// From the size of the terms that cancel in the objective.
double Descent::valueNoise() {
  if (valueNoise_) return *valueNoise_;
  double scale = 0;
  if (hessian_.action) {
    Vec terms = scratch(0);
    jacobiWeights(hessian_, terms);
    TRY(VecPointwiseDivide(terms, x_, terms));
    TRY(VecPointwiseMult(terms, x_, terms));
    scale = norm(terms);
  }
  return valueNoise_.emplace(std::isfinite(scale) ? 10 * epsilon * scale : 0);
}

// The composite trapezoidal rule, refined until it settles.
double Descent::integrateSlope(double startSlope, double endSlope, double predictedReduction) {
  constexpr int mostIntervals = 32;
  constexpr double agreement = 0.1;
  double estimate = -(startSlope + endSlope) / 2, previous = predictedReduction;
  for (int intervals = 2; intervals <= mostIntervals && std::isfinite(estimate); intervals *= 2) {
    if (std::abs(estimate - previous) <= agreement * std::max(predictedReduction, -estimate)) break;
    if (std::exchange(trialEvaluatedLast_, false)) {
      TRY(VecCopy(shown_, scratch(0)));
      TRY(VecCopy(shownGradient_, scratch(1)));
    }
    previous = std::exchange(estimate, estimate / 2);
    for (int k = 1; k < intervals; k += 2) {
      TRY(VecWAXPY(shown_, -1, x_, scratch(0)));
      TRY(VecAYPX(shown_, static_cast<double>(k) / intervals, x_));
      objective_.evaluate(shown_, shownGradient_);
      const Reader g(shownGradient_);
      estimate -= sumOver(commOf(x_.get()), slopesBetween(Reader(x_), Reader(scratch(0)), g, g)[0]) / intervals;
    }
  }
  if (!trialEvaluatedLast_) {
    TRY(VecCopy(scratch(0), shown_));
    TRY(VecCopy(scratch(1), shownGradient_));
  }
  return std::isfinite(estimate) ? estimate : undefined;
}

void Descent::evaluateTrial(Vec step, double length) {
  objective_.removeNullSpace(step);
  moveWithin(Reader(x_), Reader(step), length, Reader(lower_), Reader(upper_), Writer(shown_).data());
  showing_ = Shown::trial;
  trialValue_ = objective_.evaluate(shown_, shownGradient_);
  trialEvaluatedLast_ = true;
}

bool Descent::visit(Vec step, double length) {
  evaluateTrial(step, length);
  return std::isfinite(trialValue_) && std::isfinite(norm(shownGradient_, NORM_1));
}

// At its start and at its end. The latter is infinite where the objective is undefined.
std::array<double, 2> Descent::slopesOfTrial() const {
  const auto [atStart, atEnd] = slopesBetween(Reader(x_), Reader(shown_), Reader(gradient_), Reader(shownGradient_));
  const auto [startSlope, endSlope] = sumsOver(commOf(x_.get()), atStart, atEnd);
  return {startSlope, std::isfinite(trialValue_) && std::isfinite(endSlope) ? endSlope : -undefined};
}

void Descent::credit(double reduction) {
  if (!objective_.hasValue()) trialValue_ = value_ - reduction;
}

Trial Descent::probe(Vec step, double length, double predictedReduction) {
  evaluateTrial(step, length);
  const auto [startSlope, endSlope] = slopesOfTrial();
  if (!usesValues()) return {std::nullopt, endSlope / length};
  return {reductionOfTrial(startSlope, endSlope, predictedReduction), endSlope / length};
}

double Descent::tryStep(Vec step, double length, double predictedReduction) {
  evaluateTrial(step, length);
  const auto [startSlope, endSlope] = slopesOfTrial();
  if (usesValues()) return reductionOfTrial(startSlope, endSlope, predictedReduction);
  const double reduction = integrateSlope(startSlope, endSlope, predictedReduction);
  credit(reduction);
  return reduction;
}

double Descent::reductionOfTrial(double startSlope, double endSlope, double predictedReduction) {
  if (std::isinf(endSlope)) return undefined;
  // The gradients give the reduction to third order in the step, and free of the objective's round-off. So they are
  // the better witness unless the two values contradict them by more than that round-off.
  const double byValues = value_ - trialValue_, byGradients = -(startSlope + endSlope) / 2;
  const double gap = std::abs(byValues - byGradients);
  double noise = 10 * epsilon * std::sqrt(static_cast<double>(globalSize(x_))) * largestValue_;
  // That takes a pass over the matrix, which an earlier iterate's estimate often shows to be needless.
  const bool aboveNoise = lastValueNoise_ > 0 && std::min(gap, std::abs(byValues)) > 1e4 * lastValueNoise_;
  if (!aboveNoise && (trialValue_ > lowestValue_ + noise || (gap > noise && gap > 0.1 * std::abs(byGradients))))
    noise += lastValueNoise_ = valueNoise();
  if (trialValue_ > lowestValue_ + noise) return std::min(byValues, 0.0);
  return gap <= noise || (byValues == 0 && predictedReduction <= epsilon) ? byGradients : byValues;
}

void Descent::accept() {
  TRY(VecCopy(shown_, x_));
  TRY(VecCopy(shownGradient_, gradient_));
  showing_ = trialEvaluatedLast_ ? Shown::evaluatedIterate : Shown::iterate;
  shownState_ = compat::stateOf(object(shown_.get()));
  value_ = trialValue_;
  lowestValue_ = trustsValues_ ? std::min(lowestValue_, value_) : value_;
  largestValue_ = std::max(largestValue_, std::abs(value_));
  hessianCurrent_ = false;
  valueNoise_.reset();
  measure();
  // Only a Hessian at this point may excuse a penalty's residual.
  if (std::isfinite(residual_) && hessian_.dominant && hessian_.dominant->hasRoundOff(x_, gradient_)) hessian();
}

void Descent::jump() {
  lowestValue_ = trialValue_;
  largestValue_ = lastValueNoise_ = 0;
  accept();
}

} // namespace taormtr
