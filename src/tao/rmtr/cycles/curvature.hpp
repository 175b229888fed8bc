// The Hessian's lowest eigenvalue on the free unknowns, and the way down from a saddle.
#pragma once

#include "tao/rmtr/cycles/cycle.hpp"

#include <cmath>

namespace taormtr {

struct Curvature {
  double value = HUGE_VAL; // that is for no free unknown
  double noise = 0;        // of the value
  Owned<Vec> mode;         // of unit length, or zero
};

// All methods are collective, and are about the descent's iterate.
class CurvatureFinder {
public:
  CurvatureFinder(Descent &descent, const Objective &objective, Cycle &cycle)
      : descent_(descent), objective_(objective), cycle_(cycle), free_(duplicate(descent.x())) {}

  // On the unknowns that lie strictly within their bounds.
  Curvature lowest();
  // Returns whether it found a lower point along a negative curvature, and moved there.
  bool leaveSaddle(double leastRadius);

private:
  // `loose` frees the unknowns on a bound that does not push too. Returns how many those are.
  double markFree(bool loose);
  void confine(Vec vector) const;
  Owned<Vec> times(Vec vector) const;
  Owned<Vec> precondition(Vec residual, double stiffness, bool indefinite);
  Curvature iterate();
  bool descend(const Curvature &curvature, double leastRadius);

  Descent &descent_;
  const Objective &objective_;
  Cycle &cycle_;
  Hessian hessian_;
  Owned<Vec> free_;
};

} // namespace taormtr
