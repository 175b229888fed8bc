// Repeats in double precision what a solve in single precision claims of a quadratic.
#pragma once

#include "tao/rmtr/qp/box_quadratic.hpp"

#include <optional>

namespace taormtr {

class PrecisionCheck {
public:
  // Both are collective.
  void begin(const BoxQuadratic &quadratic);
  // Corrects the claims. If they are far off, it returns false and takes the quadratic back to where it stood.
  bool confirm(BoxQuadratic &quadratic);
  // The share of its first gradient by which the last confirmed solve missed.
  std::optional<double> error() const { return error_; }

private:
  Owned<Vec> step_, gradient_, move_, product_;
  double reduction_ = 0;
  std::optional<double> error_;
};

} // namespace taormtr
