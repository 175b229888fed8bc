#include "tao/rmtr/cycles/accelerated/step_search.hpp"

#include <cmath>
#include <utility>

namespace taormtr {

StepSearch::Found StepSearch::search(const Ray &ray, const Demand &demand) {
  const double halfCurvature = -ray.reduction - ray.slope;
  Found found{1, 0};
  auto &[length, ratio] = found;
  for (int attempt = 0; attempt < demand.tries; ++attempt) {
    const double predicted = attempt == 0 ? ray.reduction : -length * (ray.slope + length * halfCurvature);
    if (!(predicted > 0)) break;
    const double longer = std::exchange(ratio, ray.reductionAt(length, predicted) / (gradientShare_ * predicted));
    // A ratio that shorter steps do not change shows a gradient that is scaled, as by a mass matrix.
    if (attempt > 1 && ratio < 0.5 && ratio * gradientShare_ > 1e-8 && std::abs(longer / ratio - 1) < 0.01) {
      gradientShare_ *= ratio;
      return search(ray, demand);
    }
    if (ratio > demand.ratio || attempt + 1 == demand.tries) break;
    length *= demand.shrinkage;
  }
  return found;
}

} // namespace taormtr
