#include "tao/rmtr/choice/cost_rule.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace taormtr {

void CostRule::noteProgress(double work, double digits) {
  constexpr double rememberedDigits = 3;
  recentWork_ += work;
  // A smooth load's residual first rises. A much steeper rise shows modes that the levels lack.
  constexpr double harmlessRise = 2;
  const double forgiven = std::clamp(-(recentDigits_ + digits), 0.0, harmlessRise - forgivenRise_);
  forgivenRise_ = std::min(forgivenRise_ + forgiven, harmlessRise);
  recentDigits_ += digits + forgiven;
  if (recentDigits_ <= rememberedDigits) return;
  recentWork_ *= rememberedDigits / std::exchange(recentDigits_, rememberedDigits);
}

void CostRule::chooseFactorBelow(double foreseen) {
  if (foreseen <= leastFactorWork_) return;
  if (estimate_) factor_ = std::exchange(estimate_, nullptr)();
  // The analysis serves all later matrices, of which there may be as many as there have been.
  if (!factor_ || foreseen <= factor_->solve + std::max(factor_->analysis - allCycleWork_ / 2, 0.0)) return;
  choosesFactor_ = true;
  factor_->analysis = 0;
  solvesBetweenTrials_ *= 2;
  factorWorkLeft_ = solvesBetweenTrials_ * factor_->solve;
}

// CG's residual may rise before it falls, so a short run is no ground for a long forecast. Nor are earlier matrices:
// Newton's method may need as many steps with exact solves. Their fruitless cycles count only as what they have cost.
void CostRule::noteCycle(double digitsGained, double digitsWanted) {
  constexpr double longestForecast = 8;
  noteProgress(multigrid_.cycle, digitsGained);
  allCycleWork_ += multigrid_.cycle;
  workOnMatrix_ += multigrid_.cycle;
  const double needed = recentDigits_ > 0 ? recentWork_ * digitsWanted / recentDigits_ : HUGE_VAL;
  if (digitsWanted > 0)
    chooseFactorBelow(std::min(needed, std::max(longestForecast * std::min(recentWork_, workOnMatrix_), recentWork_)));
}

void CostRule::noteFailure() { chooseFactorBelow(HUGE_VAL); }

void CostRule::noteFactorWork(double work) {
  factorWorkLeft_ -= work;
  workOnMatrix_ += work;
}

void CostRule::noteNewMatrix() {
  const double last = std::exchange(workOnMatrix_, 0);
  forgivenRise_ = 0;
  if (!choosesFactor_) return chooseFactorBelow(last > 0 ? multigrid_.coarsening + last : 0);
  // An old factor may be enough for most matrices.
  if (last > 0) factor_->solve = (factor_->solve + last) / 2;
  if (factorWorkLeft_ > 0) return;
  choosesFactor_ = false;
  recentWork_ = recentDigits_ = 0;
}

} // namespace taormtr
