#include "support/point.hpp"

#include <algorithm>

namespace taormtr {

Point Moments::solve(Point b, double shift) const {
  std::array<Point, 3> m = rows;
  for (int k = 0; k < 3; ++k) {
    m[k][k] += shift;
    for (int r = k + 1; r < 3; ++r) {
      const double factor = m[r][k] / m[k][k];
      m[r] = m[r] - factor * m[k];
      b[r] -= factor * b[k];
    }
  }
  for (int k = 2; k >= 0; --k) {
    for (int c = k + 1; c < 3; ++c) b[k] -= m[k][c] * b[c];
    b[k] /= m[k][k];
  }
  return b;
}

// One-sided Jacobi rotations, which keep the small eigenvalues of a stretched cell.
std::array<Moments::Axis, 3> Moments::axes() const {
  std::array<Point, 3> basis{Point{1, 0, 0}, Point{0, 1, 0}, Point{0, 0, 1}}, images = rows;
  for (int sweep = 0; sweep < 6; ++sweep)
    for (const auto &[p, q] : {std::pair(0, 1), std::pair(0, 2), std::pair(1, 2)}) {
      const double pq = inner(basis[p], images[q]), pp = inner(basis[p], images[p]), qq = inner(basis[q], images[q]);
      if (pq * pq <= 1e-28 * std::abs(pp * qq)) continue;
      const double ratio = (qq - pp) / (2 * pq);
      const double tangent = std::copysign(1.0, ratio) / (std::abs(ratio) + std::sqrt(1 + ratio * ratio));
      const double cosine = 1 / std::sqrt(1 + tangent * tangent), sine = tangent * cosine;
      for (std::array<Point, 3> *vectors : {&basis, &images}) {
        const Point first = (*vectors)[p], second = (*vectors)[q];
        (*vectors)[p] = cosine * first - sine * second;
        (*vectors)[q] = sine * first + cosine * second;
      }
    }
  std::array<Axis, 3> result;
  for (int k = 0; k < 3; ++k) result[k] = {inner(basis[k], images[k]), basis[k]};
  std::sort(result.begin(), result.end(), [](const Axis &a, const Axis &b) { return a.value < b.value; });
  return result;
}

} // namespace taormtr
