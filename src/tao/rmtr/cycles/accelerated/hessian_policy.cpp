#include "tao/rmtr/cycles/accelerated/hessian_policy.hpp"

#include <algorithm>

namespace taormtr {

void HessianPolicy::restart() {
  if (next_ != Source::update) forget();
  longestStep_ = 0;
  setbacks_ = 0;
}

// Short steps that leave most of the gradient behind are creeping along a kink, which an update may not see.
bool HessianPolicy::creeps(const Step &step) {
  constexpr double shortStep = 0.02, mostOfTheGradient = 0.5;
  constexpr int mostSetbacks = 3;
  longestStep_ = std::max(longestStep_, step.size);
  if (step.size > shortStep * longestStep_)
    setbacks_ = 0;
  else if (step.modelError > mostOfTheGradient)
    ++setbacks_;
  return setbacks_ >= mostSetbacks;
}

void HessianPolicy::review(const Step &step) {
  constexpr double hardlyAnything = 0.02;
  const bool creeping = creeps(step);
  // If a model errs although hardly anything was thought to have changed, the updates are missing what matters.
  const bool missed = next_ == Source::update && updatedShare_ < hardlyAnything && step.modelError > loosestForcing;
  if (!step.accepted || !step.assembled)
    next_ = Source::evaluation;
  else if (step.updatable)
    next_ = missed || creeping ? Source::evaluation : Source::update;
  else
    next_ = step.modelError < closeModel ? Source::kept : Source::evaluation;
}

} // namespace taormtr
