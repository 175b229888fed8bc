// The radius after a step that a search may have shortened.
#pragma once

#include "tao/rmtr/cycles/cycle.hpp"

namespace taormtr {

struct StepRecord {
  double size;       // the least radius that holds the whole step
  double length;     // the share of it that was tried last,
  double ratio;      // and the ratio there
  bool convex;       // as far as the problem has shown
  bool freshHessian; // an old one's failure says nothing about the radius
};

double radiusAfter(const TrustRegionRules &rules, double radius, const StepRecord &step);
// Whether the radius alone kept the step short.
bool wasHeldBack(double radius, const StepRecord &step);

} // namespace taormtr
