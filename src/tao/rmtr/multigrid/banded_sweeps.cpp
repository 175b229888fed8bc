#include "tao/rmtr/multigrid/banded_sweeps.hpp"

#include "support/simd.hpp"

#include <algorithm>

namespace taormtr::banded {
namespace {

using Scratch = float[SweepStorage::longestBand];

// The diagonals of one band, from the furthest to the nearest. Entry i of one belongs to the band's row i.
struct Diagonals {
  ALWAYS_INLINE Diagonals(const SweepStorage &a, SweepStorage::Band band)
      : first(band.first), rows(band.rows), count(a.starts[first + 1] - a.starts[first]),
        columns(a.columns.data() + a.starts[first]), entries(&a.lower[SweepStorage::lookAhead + a.starts[first]]),
        distant(count > 0 && columns[count - 1] == first - 1 ? count - 1 : count) {}

  ALWAYS_INLINE const float *values(PetscInt k) const { return entries + static_cast<std::size_t>(k) * rows; }

  // From a row to its furthest column, which a backward sweep touches first.
  ALWAYS_INLINE PetscInt lag() const { return count > 0 ? columns[0] - first : 0; }
  // The entries that couple each row to the one before it.
  ALWAYS_INLINE const float *adjacent() const {
    static constexpr Scratch none = {};
    return distant < count ? values(distant) : none;
  }

  // Subtracts the first `end` diagonals times x from the band's values.
  ALWAYS_INLINE void subtractLower(PetscInt end, const float *x, float *own) const {
    for (PetscInt k = 0; k < end; ++k) subtractProduct(values(k), x + columns[k], own);
  }
  // Subtracts all, transposed, times the band's values.
  ALWAYS_INLINE void subtractUpper(const float *own, float *result) const {
    for (PetscInt k = 0; k < count; ++k) subtractProduct(values(k), own, result + columns[k]);
  }

  ALWAYS_INLINE void subtractProduct(const float *a, const float *b, float *result) const {
#pragma omp simd
    for (PetscInt i = 0; i < rows; ++i) result[i] -= a[i] * b[i];
  }

  PetscInt first, rows, count;
  const std::int32_t *columns; // of the first row
  const float *entries;
  PetscInt distant; // all but the adjacent one
};

// A recurrence leaves the memory idle, so its step i fetches a share of what the next band needs.
template <int Direction, class... Arrays>
ALWAYS_INLINE void fetchAhead(const Diagonals &d, PetscInt i, const Arrays *...arrays) {
  constexpr PetscInt line = 16;
  if (i % line != 0) return;
  const std::ptrdiff_t ahead = i + Direction * d.rows;
  for (PetscInt k = 0; k < d.count; ++k) __builtin_prefetch(d.entries + ahead * d.count + std::ptrdiff_t{k} * line);
  (__builtin_prefetch(arrays + d.first + ahead), ...);
}

bool continuesBand(const SweepStorage &a, SweepStorage::Band band) {
  const std::int32_t *model = a.columns.data() + a.starts[band.first],
                     *modelEnd = a.columns.data() + a.starts[band.first + 1];
  const PetscInt row = band.first + band.rows;
  return band.rows < SweepStorage::longestBand &&
         std::equal(model, modelEnd, a.columns.data() + a.starts[row], a.columns.data() + a.starts[row + 1],
                    [&](PetscInt above, PetscInt column) {
                      return column == above + band.rows && (column < band.first || column == row - 1);
                    });
}

template <bool Projected>
MULTIVERSIONED void sweepForward(const SweepStorage &a, const float *b, const float *lower, const float *upper,
                                 float *x, float *residual) {
  Scratch rest, alone, coupling;
  float value = 0;
  for (const SweepStorage::Band band : a.bands) {
    const Diagonals d(a, band);
    const float *adjacent = d.adjacent(), *raise = &a.raise[d.first], *diagonal = &a.diagonal[d.first];
    float *own = x + d.first, *ownResidual = residual + d.first;
    std::copy_n(b + d.first, d.rows, rest);
    d.subtractLower(d.distant, x, rest);
#pragma omp simd
    for (PetscInt i = 0; i < d.rows; ++i) {
      const float inverse = !Projected ? a.inverse[d.first + i] : diagonal[i] > 0 ? 1 / diagonal[i] : 0;
      alone[i] = inverse * rest[i];
      coupling[i] = inverse * adjacent[i];
    }
    for (PetscInt i = 0; i < d.rows; ++i) {
      if constexpr (Projected)
        fetchAhead<1>(d, i, b, x, residual, a.raise.data(), a.diagonal.data(), lower, upper);
      else
        fetchAhead<1>(d, i, b, x, residual, a.raise.data(), a.inverse.data());
      value = alone[i] - coupling[i] * value;
      if (Projected) value = clamped(value, lower[d.first + i], upper[d.first + i]);
      own[i] = value;
    }
    if (Projected && d.distant < d.count)
      for (PetscInt i = 0; i < d.rows; ++i) rest[i] -= adjacent[i] * own[i - 1];
#pragma omp simd
    for (PetscInt i = 0; i < d.rows; ++i)
      ownResidual[i] = raise[i] * own[i] + (Projected ? rest[i] - diagonal[i] * own[i] : 0);
    d.subtractUpper(own, residual);
  }
}

MULTIVERSIONED void sweepBackward(const SweepStorage &a, float *rest, float *x) {
  Scratch alone, coupling;
  for (auto band = a.bands.rbegin(); band != a.bands.rend(); ++band) {
    const Diagonals d(a, *band);
    const float *adjacent = d.adjacent(), *raise = &a.raise[d.first], *inverse = &a.inverse[d.first];
    float *own = x + d.first, *ownRest = rest + d.first;
    d.subtractLower(d.count, x, ownRest);
#pragma omp simd
    for (PetscInt i = 0; i < d.rows; ++i) alone[i] = inverse[i] * (ownRest[i] + raise[i] * own[i]);
#pragma omp simd
    for (PetscInt i = 1; i < d.rows; ++i) coupling[i - 1] = inverse[i - 1] * adjacent[i];
    float value = own[d.rows - 1] = alone[d.rows - 1];
    for (PetscInt i = d.rows - 2; i >= 0; --i) {
      fetchAhead<-1>(d, i, rest + d.lag(), x + d.lag(), a.raise.data(), a.inverse.data());
      own[i] = value = alone[i] - coupling[i] * value;
    }
    d.subtractUpper(own, rest);
  }
}

MULTIVERSIONED void multiplyBands(const SweepStorage &a, const float *x, float *y) {
  Scratch flow;
  for (const SweepStorage::Band band : a.bands) {
    const Diagonals d(a, band);
    const float *own = x + d.first, *rowSums = &a.rowSums[d.first];
    float *result = y + d.first;
#pragma omp simd
    for (PetscInt i = 0; i < d.rows; ++i) result[i] = rowSums[i] * own[i];
    for (PetscInt k = 0; k < d.count; ++k) {
      const float *values = d.values(k), *other = x + d.columns[k];
      float *otherResult = y + d.columns[k];
#pragma omp simd
      for (PetscInt i = 0; i < d.rows; ++i) result[i] += flow[i] = values[i] * (other[i] - own[i]);
#pragma omp simd
      for (PetscInt i = 0; i < d.rows; ++i) otherResult[i] -= flow[i];
    }
  }
}

} // namespace

std::vector<SweepStorage::Band> findBands(const SweepStorage &a) {
  constexpr std::size_t worthwhileRows = 8; // on average
  std::vector<SweepStorage::Band> bands;
  for (PetscInt row = 0; row < a.nodes; ++row)
    if (!bands.empty() && continuesBand(a, bands.back()))
      ++bands.back().rows;
    else if (bands.size() < a.nodes / worthwhileRows)
      bands.push_back({row, 1});
    else
      return {};
  return bands;
}

void forward(const SweepStorage &a, const float *b, float *x, float *residual) {
  sweepForward<false>(a, b, nullptr, nullptr, x, residual);
}

void projected(const SweepStorage &a, const float *b, const float *lower, const float *upper, float *x,
               float *residual) {
  sweepForward<true>(a, b, lower, upper, x, residual);
}

void backward(const SweepStorage &a, float *rest, float *x) { sweepBackward(a, rest, x); }

void multiply(const SweepStorage &a, const float *x, float *y) { multiplyBands(a, x, y); }

} // namespace taormtr::banded
