// How the radius limits a step on a convex problem. A cube clips it, which takes off spikes where the Hessian is
// nearly singular in places, but flattens a step that is far too long everywhere. Scaling keeps its shape.
#pragma once

#include <cmath>
#include <utility>

namespace taormtr {

class ReachPolicy {
public:
  bool scales() const { return scales_; }
  // Whether a clipped step that filled the radius, of which this share was taken, should be found again and scaled.
  bool discards(double length) {
    constexpr double farTooLong = 0.1;
    return length < farTooLong && !std::exchange(scales_, true);
  }
  // While steps fill the radius and must still be shortened, it takes the way whose last step gained more.
  void review(bool overlong, double reduction) {
    if (!overlong) return void(otherReduction_ = HUGE_VAL);
    if (otherReduction_ <= reduction) return;
    scales_ = !scales_;
    otherReduction_ = reduction;
  }

private:
  bool scales_ = false;
  double otherReduction_ = HUGE_VAL;
};

} // namespace taormtr
