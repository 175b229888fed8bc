// What an objective's slopes at a few lengths along a step say about it. A slope's excess is what the quadratic model
// lacks of it.
#pragma once

#include <map>

namespace taormtr {

class SlopeSamples {
public:
  // Of the model: at the start, and over the whole step.
  SlopeSamples(double slope, double reduction) : slope_(slope), curvature_(-2 * (reduction + slope)) {}

  // The slope is infinite where the objective is undefined.
  void add(double length, double slope) { excesses_[length] = slope - modelSlope(length); }

  double modelReduction(double length) const { return -length * (slope_ + length * curvature_ / 2); }
  // Both are at a length that has been added. The first holds if the excess is monotonic between the samples.
  double leastReduction(double length) const { return reduction(length, 1); }
  double likelyReduction(double length) const { return reduction(length, 0.5); }
  bool mayGoTwiceAsFar(double length) const;
  // Where this share of the first slope is left, if the excess follows a power of the length.
  double nextLength(double wantedShare) const;

private:
  double modelSlope(double length) const { return slope_ + length * curvature_; }
  double reduction(double length, double weightOfLarger) const;
  std::map<double, double>::const_iterator firstRise() const;

  double slope_, curvature_;
  std::map<double, double> excesses_{{0, 0}}; // by length
};

} // namespace taormtr
