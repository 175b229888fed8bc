// Points and boxes in space. In 2D the third coordinate is zero.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>

namespace phasefield {

using Point = std::array<double, 3>;

inline Point operator+(const Point &a, const Point &b) { return {a[0] + b[0], a[1] + b[1], a[2] + b[2]}; }
inline Point operator-(const Point &a, const Point &b) { return {a[0] - b[0], a[1] - b[1], a[2] - b[2]}; }
inline Point operator*(double factor, const Point &a) { return {factor * a[0], factor * a[1], factor * a[2]}; }
inline double inner(const Point &a, const Point &b) { return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]; }
inline double length(const Point &a) { return std::sqrt(inner(a, a)); }
inline Point cross(const Point &a, const Point &b) {
  return {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]};
}

struct Box {
  Point low{}, high{};

  Point centre() const { return 0.5 * (low + high); }
  double longestSide() const { return std::max({high[0] - low[0], high[1] - low[1], high[2] - low[2]}); }
  bool holds(const Point &point, double slack) const {
    for (int axis = 0; axis < 3; ++axis) {
      const double rounding = slack + 1e-14 * std::abs(point[axis]);
      if (point[axis] < low[axis] - rounding || point[axis] > high[axis] + rounding) return false;
    }
    return true;
  }
};

} // namespace phasefield
