// Repeats in double precision what a solve in single precision claims of a quadratic.
#pragma once

#include "tao/rmtr/qp/box_quadratic.hpp"

namespace taormtr {

// Both methods are collective.
class PrecisionCheck {
public:
  void begin(const BoxQuadratic &quadratic);
  // If the claims are wrong, this returns false and takes the quadratic back to where it stood.
  bool confirm(BoxQuadratic &quadratic);

private:
  Owned<Vec> step_, gradient_, move_, product_;
  double reduction_ = 0;
};

} // namespace taormtr
