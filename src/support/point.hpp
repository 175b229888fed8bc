// Points in space. In 2D the third coordinate is zero.
#pragma once

#include <array>
#include <cmath>

namespace taormtr {

using Point = std::array<double, 3>;

inline Point operator+(const Point &a, const Point &b) { return {a[0] + b[0], a[1] + b[1], a[2] + b[2]}; }
inline Point operator-(const Point &a, const Point &b) { return {a[0] - b[0], a[1] - b[1], a[2] - b[2]}; }
inline Point operator*(double factor, const Point &a) { return {factor * a[0], factor * a[1], factor * a[2]}; }
inline double inner(const Point &a, const Point &b) { return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]; }
inline double length(const Point &a) { return std::sqrt(inner(a, a)); }
inline Point cross(const Point &a, const Point &b) {
  return {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]};
}

// A sum of weighted outer products.
struct Moments {
  std::array<Point, 3> rows{};

  void add(const Point &a, double weight = 1) {
    for (int r = 0; r < 3; ++r) rows[r] = rows[r] + weight * a[r] * a;
  }
  double trace() const { return rows[0][0] + rows[1][1] + rows[2][2]; }
  // With `shift` added to the diagonal, which must make the matrix definite.
  Point solve(Point b, double shift) const;

  struct Axis {
    double value;
    Point direction;
  };
  // The eigenvalues, rising, and their unit vectors.
  std::array<Axis, 3> axes() const;
};

} // namespace taormtr
