#include "tao/rmtr/cycles/accelerated/slope_samples.hpp"

#include <algorithm>
#include <cmath>

namespace taormtr {

double SlopeSamples::reduction(double length, double weightOfLarger) const {
  double sum = modelReduction(length);
  for (auto left = excesses_.begin(), right = std::next(left); left->first < length; left = right++) {
    const auto [smaller, larger] = std::minmax(left->second, right->second);
    sum -= (right->first - left->first) * (smaller + weightOfLarger * (larger - smaller));
  }
  return sum;
}

std::map<double, double>::const_iterator SlopeSamples::firstRise() const {
  return std::find_if(std::next(excesses_.begin()), excesses_.end(),
                      [&](const auto &sample) { return !(modelSlope(sample.first) + sample.second <= 0); });
}

bool SlopeSamples::mayGoTwiceAsFar(double length) const {
  const auto rise = firstRise();
  return rise != excesses_.end() && rise->first > 2 * length && std::isfinite(rise->second);
}

double SlopeSamples::nextLength(double wantedShare) const {
  constexpr double widestLeap = 1e-4, margin = 0.1;
  const auto rise = firstRise();
  if (rise == excesses_.end()) return std::next(excesses_.begin())->first / 2;
  const auto before = std::prev(rise);
  const double high = rise->first, low = before->first, excess = rise->second;
  if (!std::isfinite(excess) || excess <= 0) return (low + high) / 2;
  const auto powerTo = [&](const auto &sample) {
    const bool known = sample != excesses_.end() && sample->second > 0 && std::isfinite(sample->second);
    return known ? std::log(excess / sample->second) / std::log(high / sample->first) : 2;
  };
  // Behind a kink, the excess hardly grows.
  if (powerTo(std::next(rise)) < 1)
    return low > 0 ? std::sqrt(low * high) : high * std::pow(margin, std::distance(rise, excesses_.end()) - 1);
  const double power = powerTo(before->second > 0 ? before : std::next(rise));
  double below = low > 0 ? low : widestLeap * high, above = high;
  for (int halving = 0; halving < 30; ++halving) {
    const double middle = std::sqrt(below * above);
    (modelSlope(middle) + excess * std::pow(middle / high, power) > wantedShare * slope_ ? above : below) = middle;
  }
  const double gap = low > 0 ? std::pow(high / low, margin) : 1 + margin;
  return std::clamp(below, low * gap, high / gap);
}

} // namespace taormtr
