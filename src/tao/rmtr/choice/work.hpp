// What the parts of a linear solve cost. Work is counted from sizes and not timed, so that runs repeat. Its unit is
// about a nanosecond of one core.
#pragma once

namespace taormtr {

struct MatrixSize {
  double unknowns = 0, entries = 0;
  int blockSize = 1, ranks = 1;
};

struct FactorSize {
  double entries, flops;
};

namespace work {

// With the product that goes with it. The coarse levels add about a half.
inline double cycle(const MatrixSize &matrix) { return (matrix.blockSize > 1 ? 0.8 : 1.6) * matrix.entries; }
inline double coarsening(const MatrixSize &matrix) { return 15 * cycle(matrix); }
// To build PETSc's algebraic levels, and to solve on them once.
inline double petscLevels(const MatrixSize &matrix) { return 300 * matrix.entries; }
// To find a factor's size.
inline double estimate(const MatrixSize &matrix) { return 150 * matrix.unknowns + 55 * matrix.entries; }
inline double factorisation(const MatrixSize &matrix, const FactorSize &factor) {
  return 1000 * matrix.unknowns + 15 * factor.entries + 0.022 * factor.flops;
}
inline double substitution(const MatrixSize &matrix, const FactorSize &factor) {
  return 330 * matrix.unknowns + matrix.entries + factor.entries;
}
// Graph partitioners order better than a minimum degree, but take longer than a factor of this few substitutions.
inline bool ordersQuickly(double substitutions) { return substitutions < 16; }
inline double analysis(const MatrixSize &matrix, const FactorSize &factor) {
  const double share = ordersQuickly(factorisation(matrix, factor) / substitution(matrix, factor)) ? 0.3 : 1;
  return share * (300 * matrix.unknowns + 80 * matrix.entries + 15 * factor.entries);
}

} // namespace work
} // namespace taormtr
