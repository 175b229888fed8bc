// How well the next subproblem is solved, from how well the last model predicted.
#pragma once

#include "tao/rmtr/cycles/accelerated/hessian_policy.hpp"

#include <algorithm>

namespace taormtr {

class AccuracyPolicy {
public:
  explicit AccuracyPolicy(bool knownNonlinear) : nonlinear_(knownNonlinear) {}

  void restart() {
    error_ = loosestForcing;
    sweeps_ = 1;
  }
  // A poor model leaves a rough gradient, which sweeps settle on the spot before CG can spread it. A step that was
  // merely too long for a convex problem does not.
  void review(double modelError, bool merelyTooLong) {
    error_ = modelError;
    nonlinear_ = nonlinear_ || modelWasPoor();
    sweeps_ = modelWasPoor() && !merelyTooLong ? 3 : 1;
  }

  // What the subproblem may leave of the gradient, in a solve to this tolerance.
  double goal(double gradientNorm, double tolerance, bool isOnlyStep) const {
    constexpr double defaultOfKsp = 1e-5;
    return std::min(loosestForcing * gradientNorm,
                    std::max((isOnlyStep ? defaultOfKsp : error_) * gradientNorm, tolerance / 2));
  }
  int sweeps() const { return sweeps_; }
  bool modelWasPoor() const { return error_ > poorModel; }
  bool mayBeLinear() const { return !nonlinear_; }

private:
  bool nonlinear_;
  double error_ = loosestForcing;
  int sweeps_ = 1;
};

} // namespace taormtr
