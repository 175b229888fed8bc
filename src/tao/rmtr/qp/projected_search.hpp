// Backtracking along the projection of a ray onto a box, for a quadratic.
#pragma once

#include <algorithm>
#include <cmath>
#include <optional>

namespace taormtr {

// The move m that a length gives, by its slope g.m and its curvature m.Hm. The curvature is needed only downhill.
struct PathPoint {
  double length, slope, curvature;
  bool clipped;

  double reduction() const { return -(slope + curvature / 2); }
};

// Returns the first point that lowers the quadratic enough, which is the last that pointAt() gave.
template <class PointAt>
std::optional<PathPoint> backtrack(double length, PointAt &&pointAt) {
  constexpr int tries = 30;
  constexpr double sufficientShare = 0.01;
  for (int attempt = 0; attempt < tries; ++attempt) {
    const PathPoint point = pointAt(length);
    if (!std::isfinite(point.slope) || (point.slope >= 0 ? !point.clipped : !std::isfinite(point.curvature))) break;
    if (point.slope < 0 && point.reduction() >= -sufficientShare * point.slope) return point;
    length *= point.slope < 0 ? std::clamp(-point.slope / point.curvature, point.clipped ? 0.25 : 0.0, 0.5) : 0.25;
  }
  return std::nullopt;
}

} // namespace taormtr
