// Shortens a step until the objective follows the model. Without an objective, its slopes along the step decide.
#pragma once

#include "tao/rmtr/cycles/accelerated/slope_samples.hpp"
#include "tao/rmtr/cycles/cycle.hpp"

namespace taormtr {

class StepSearch {
public:
  struct Ray {
    double slope, reduction; // of the model: at the start, and over the whole step
    double mostRise;         // that may be put down to a faulty objective
    bool slopesRule;         // even over values that rise as steadily as they should fall
    // At a share of the step, where the model predicts this reduction.
    std::function<Trial(double length, double predicted)> trialAt;
  };
  // Of the last trial.
  struct Found {
    double length = 1, ratio = 0;
    double reduction = 0;
    bool valuesDisagree = false; // with the slopes, however short the step
  };

  explicit StepSearch(const TrustRegionRules &rules) : rules_(rules) {}

  void restart() { gradientShare_ = 1; }
  // On a convex problem it comes close to the minimum along the step. Otherwise, the radius is the better guide.
  Found search(const Ray &ray, bool convex, int tries);

private:
  Found searchByValues(const Ray &ray, Trial trial, bool convex, int tries);
  Found searchBySlopes(const Ray &ray, Trial trial, int tries) const;

  const TrustRegionRules &rules_;
  double gradientShare_ = 1; // of the reduction that the gradient predicts, what the objective shows
};

} // namespace taormtr
