#include "tao/rmtr/multigrid/transfer.hpp"

#include "tao/rmtr/multigrid/node_vector.hpp"

#include <algorithm>

namespace taormtr {
namespace {

using Runs = std::vector<Transfer::Run>;

// result = weights * values, or result += weights * values.
template <int B, bool Accumulate>
MULTIVERSIONED void multiply(const SparseRows &pattern, const float *weights, const float *values, float *result) {
  const PetscInt *starts = pattern.starts.data(), *columns = pattern.columns.data(), rows = pattern.rows();
  for (PetscInt row = 0; row < rows; ++row) {
    Node<B> sum = Accumulate ? loadNode<B>(result, row) : Node<B>{};
    for (PetscInt k = starts[row]; k < starts[row + 1]; ++k) sum += loadNode<B>(values, columns[k]) * weights[k];
    storeNode<B>(result, row, sum);
  }
}

// A scalar row of weights is so short that its end, which cannot be predicted, would cost more than its entries.
MULTIVERSIONED void spread(const SparseRows &supports, const float *weights, const float *coarse, float *fine) {
  const PetscInt *starts = supports.starts.data(), *columns = supports.columns.data(), rows = supports.rows();
  for (PetscInt row = 0; row < rows; ++row) {
    const float value = coarse[row];
    for (PetscInt k = starts[row]; k < starts[row + 1]; ++k) fine[columns[k]] += weights[k] * value;
  }
}

// None if they would be too short to pay.
Runs findRuns(const SparseRows &supports) {
  constexpr std::size_t worthwhileCount = 8; // on average
  constexpr PetscInt longest = 512;
  const auto continues = [&](PetscInt row) {
    const PetscInt length = supports.length(row);
    bool alike = length == supports.length(row - 1);
    for (PetscInt k = supports.starts[row]; alike && k < supports.starts[row + 1]; ++k)
      alike =
          supports.columns[k] == supports.columns[k - length] + 2 && supports.values[k] == supports.values[k - length];
    return alike;
  };
  Runs runs;
  for (PetscInt row = 0; row < supports.rows(); ++row)
    if (row > 0 && runs.back().count < longest && continues(row))
      ++runs.back().count;
    else if (runs.size() < supports.rows() / worthwhileCount)
      runs.push_back({row, 1});
    else
      return {};
  return runs;
}

MULTIVERSIONED void restrictByRuns(const Runs &runs, const SparseRows &supports, const float *fine, float *coarse) {
  for (const auto [first, count] : runs) {
    float *__restrict to = coarse + first;
    std::fill_n(to, count, 0.0F);
    for (PetscInt k = supports.starts[first]; k < supports.starts[first + 1]; ++k) {
      const float *from = fine + supports.columns[k], weight = static_cast<float>(supports.values[k]);
      for (std::ptrdiff_t i = 0; i < count; ++i) to[i] += weight * from[2 * i];
    }
  }
}

// Two neighbouring fine nodes go together, which makes their stores contiguous.
MULTIVERSIONED void interpolateByRuns(const Runs &runs, const SparseRows &supports, const float *coarse, float *fine) {
  for (const auto [first, count] : runs) {
    const float *from = coarse + first;
    for (PetscInt k = supports.starts[first], end = supports.starts[first + 1]; k < end; ++k) {
      float *__restrict to = fine + supports.columns[k];
      const auto weight = static_cast<float>(supports.values[k]);
      const bool paired = k + 1 < end && supports.columns[k + 1] == supports.columns[k] + 1;
      const float next = paired ? static_cast<float>(supports.values[++k]) : 0;
      const std::ptrdiff_t pairs = paired ? count : count - 1;
      for (std::ptrdiff_t i = 0; i < pairs; ++i) {
        to[2 * i] += weight * from[i];
        to[2 * i + 1] += next * from[i];
      }
      if (!paired) to[2 * pairs] += weight * from[pairs];
    }
  }
}

} // namespace

Transfer::Transfer(const Prolongation &prolongation)
    : prolongation_(prolongation),
      ownedValues_(static_cast<std::size_t>(prolongation.coarseNodes().owned()) * paddedSize(prolongation.blockSize())),
      runs_(prolongation.blockSize() == 1 ? findRuns(prolongation.supports()) : Runs()),
      halo_(prolongation.coarseNodes(), prolongation.coarseGhosts(), paddedSize(prolongation.blockSize())) {
  if (!runs_.empty()) return;
  const auto narrow = [](const SparseRows &rows, std::vector<float> &copy) {
    reserveLarge(copy, rows.values.size());
    copy.assign(rows.values.begin(), rows.values.end());
  };
  narrow(prolongation.supports(), transposedWeights_);
  if (prolongation.blockSize() > 1) narrow(prolongation.weights(), weights_);
}

static double flopsOf(const Prolongation &prolongation) {
  return 2.0 * prolongation.blockSize() * static_cast<double>(prolongation.weights().columns.size());
}

void Transfer::restrictTo(const float *fine, float *coarse) const {
  TRY(PetscLogFlops(flopsOf(prolongation_)));
  if (!runs_.empty())
    restrictByRuns(runs_, prolongation_.supports(), fine, coarse);
  else
    withBlockSize(prolongation_.blockSize(), [&](auto B) {
      multiply<B(), false>(prolongation_.supports(), transposedWeights_.data(), fine, coarse);
    });
  halo_.combine(coarse + ownedValues_, coarse, MPI_SUM);
}

void Transfer::addInterpolated(float *coarse, float *fine) const {
  TRY(PetscLogFlops(flopsOf(prolongation_)));
  halo_.fetch(coarse, coarse + ownedValues_);
  if (!runs_.empty()) return interpolateByRuns(runs_, prolongation_.supports(), coarse, fine);
  if (prolongation_.blockSize() == 1) return spread(prolongation_.supports(), transposedWeights_.data(), coarse, fine);
  withBlockSize(prolongation_.blockSize(),
                [&](auto B) { multiply<B(), true>(prolongation_.weights(), weights_.data(), coarse, fine); });
}

} // namespace taormtr
