// How the radius limits a step on a convex problem. A cube clips it, which takes off spikes where the Hessian is
// nearly singular in places, but flattens a step that is far too long everywhere. Scaling keeps its shape.
#pragma once

namespace taormtr {

class ReachPolicy {
public:
  bool scales() const { return scales_; }
  // Whether a solve's first step, which filled the radius, should be found again and scaled. This share of it gave this
  // reduction. A flattened step would leave a start that has no curvature worse off.
  bool discards(double length, double reduction) {
    constexpr double farTooLong = 0.1;
    if (scales_ || length >= farTooLong) return false;
    clippedReduction_ = reduction;
    return scales_ = true;
  }
  // After each step that filled the radius.
  void review(double reduction) { scales_ = scales_ && reduction > clippedReduction_; }

private:
  bool scales_ = false;
  double clippedReduction_ = 0;
};

} // namespace taormtr
