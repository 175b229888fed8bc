#include "tao/rmtr/cycles/accelerated/step_search.hpp"

#include <cmath>
#include <utility>

namespace taormtr {

static constexpr double nearTheMinimum = 0.5; // as a ratio

// It is worth a few trials to get rid of some of the slope.
static bool isTooShort(const SlopeSamples &slopes, double length, double shareOfSlope, int trials) {
  constexpr double steep = 0.7;
  constexpr int manyTrials = 9;
  return shareOfSlope > steep && trials < manyTrials && slopes.mayGoTwiceAsFar(length);
}

StepSearch::Found StepSearch::search(const Ray &ray, bool convex, int tries) {
  if (!(ray.reduction > 0)) return {};
  const Trial first = ray.trialAt(1, ray.reduction);
  return first.reduction ? searchByValues(ray, first, convex, tries) : searchBySlopes(ray, first, tries);
}

StepSearch::Found StepSearch::searchByValues(const Ray &ray, Trial trial, bool convex, int tries) {
  constexpr int mostDisagreements = 4;
  SlopeSamples slopes(ray.slope, ray.reduction);
  Found found;
  for (int attempt = 1, disagreements = 0;; ++attempt) {
    const double predicted = slopes.modelReduction(found.length);
    found.reduction = trial.reduction.value_or(0);
    const double longer = std::exchange(found.ratio, found.reduction / (gradientShare_ * predicted));
    // A ratio that shorter steps do not change shows a gradient that is scaled, as by a mass matrix.
    if (attempt > 2 && found.ratio < nearTheMinimum && found.ratio * gradientShare_ > 1e-8 &&
        std::abs(longer / found.ratio - 1) < 0.01) {
      gradientShare_ *= found.ratio;
      return search(ray, convex, tries);
    }
    slopes.add(found.length, trial.slope);
    const bool good = found.ratio > (convex ? nearTheMinimum : rules_.eta1);
    const bool tooShort = good && convex && isTooShort(slopes, found.length, trial.slope / ray.slope, attempt);
    if ((good && !tooShort) || attempt == tries) return found;
    const bool slopesApprove = slopes.leastReduction(found.length) > nearTheMinimum * predicted;
    if (convex && !good && !slopesApprove && trial.slope <= 0 && rules_.accepts(found.ratio)) return found;
    const bool modest =
        -found.reduction <= ray.mostRise && (ray.slopesRule || !(std::abs(longer / found.ratio - 1) < 0.3));
    disagreements = slopesApprove && modest && found.reduction <= 0 ? disagreements + 1 : 0;
    found.valuesDisagree = disagreements == mostDisagreements;
    // Where a half serves, it is better than the minimum along the step, which a few stiff places decide.
    const bool interpolates = tooShort || (convex && trial.slope > 0 && attempt > 1);
    const double next = interpolates ? slopes.nextLength(0) : rules_.gamma1 * found.length;
    if (found.valuesDisagree || !(slopes.modelReduction(next) > 0)) return found;
    found.length = next;
    trial = ray.trialAt(next, slopes.modelReduction(next));
  }
}

StepSearch::Found StepSearch::searchBySlopes(const Ray &ray, Trial trial, int tries) const {
  SlopeSamples slopes(ray.slope, ray.reduction);
  double length = 1;
  for (int attempt = 1;; ++attempt) {
    slopes.add(length, trial.slope);
    const double predicted = slopes.modelReduction(length), likely = slopes.likelyReduction(length);
    const bool falls =
        trial.slope <= 0 || slopes.leastReduction(length) > (attempt == 1 ? nearTheMinimum : rules_.eta1) * predicted;
    const bool tooShort = isTooShort(slopes, length, trial.slope / ray.slope, attempt);
    if (falls && !tooShort)
      return {length, std::max(likely / predicted, (rules_.eta1 + rules_.eta2) / 2), std::max(likely, 0.0)};
    if (attempt == tries) return {length};
    // Only before the minimum does the slope prove a decrease.
    length = slopes.nextLength(0.15);
    trial = ray.trialAt(length, slopes.modelReduction(length));
  }
}

} // namespace taormtr
