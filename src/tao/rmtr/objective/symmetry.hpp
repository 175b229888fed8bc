// Whether a matrix can be the Hessian of an energy. All is collective.
#pragma once

#include "tao/rmtr/qp/box_quadratic.hpp"

namespace taormtr {

// Relative, and among the unknowns that are neither fixed by their bounds nor decided by a dominant row.
double asymmetryOf(const Hessian &hessian, Vec lower, Vec upper);
Owned<Mat> symmetricPart(Mat entries);

// Among the same unknowns.
struct DiagonalSigns {
  bool positive = false, negative = false, zero = false;
  bool diffusesBackwards = false; // as minus a Laplacian does

  bool allNegative() const { return negative && !positive && !zero; }
  bool mixed() const { return zero || (positive && negative); }
};
DiagonalSigns signsOf(const Hessian &hessian, Vec lower, Vec upper);

// Minus the matrix: a copy if it has entries, and otherwise a shell.
Owned<Mat> negativeOf(Mat matrix, bool hasEntries);

} // namespace taormtr
