#include "tao/rmtr/hierarchy/galerkin_product.hpp"

#include "support/simd.hpp"
#include "tao/rmtr/base/events.hpp"

#include <algorithm>

namespace taormtr {
namespace {

struct ProductData {
  const BlockMatrix &fine;
  const SparseRows &supports, &columnWeights, &pattern;
  const NodeFlags &mask, &coarseRows;
  const StencilProducts &stencils;
  const std::vector<PetscInt> &slots;
  BlockSlots result;
  std::int32_t *placeOfFine;
  double **blockOfCoarse;
  PetscInt widestRow;
};

// Each coarse row is first summed from the fine rows in its support, and then multiplied by P. No product AP is kept.
template <int B>
MULTIVERSIONED void multiplyRows(const ProductData &data) {
  constexpr std::size_t length = static_cast<std::size_t>(B) * B;
  constexpr std::uint8_t wholeNode = (1U << B) - 1;
  const SparseRows &supports = data.supports, &weights = data.columnWeights, &pattern = data.pattern;
  const std::uint8_t *mask = data.mask.data();
  std::int32_t *placeOfFine = data.placeOfFine;
  double **blockOfCoarse = data.blockOfCoarse;
  const PetscInt lastSupport = supports.starts.back() - 1;
  std::vector<PetscInt> touched(data.widestRow + 1);
  // Aligned, so that a sum that was just stored can be loaded again at once.
  struct alignas(B > 2 ? 64 : 8 * length) Sum {
    double entries[length];
  };
  std::vector<Sum> sums(data.widestRow, Sum{});

  for (PetscInt row = 0; row < supports.rows(); ++row) {
    if (!data.coarseRows[row] || data.stencils.of(row)) continue;
    std::int32_t count = 0;
    for (PetscInt s = supports.starts[row]; s < supports.starts[row + 1]; ++s) {
      const PetscInt node = supports.columns[s];
      if (mask[node] == wholeNode) continue;
      double factors[length];
      for (std::size_t e = 0; e < length; ++e) factors[e] = mask[node] >> (e % B) & 1 ? 0.0 : supports.values[s];
      // The next row in the supports lies elsewhere in memory.
      const BlockRows &own = data.fine.own();
      const double *next = own.values + own.starts[supports.columns[std::min(s + 1, lastSupport)]] * length;
      forBlocks(data.fine, node, [&](PetscInt column, PetscInt k, const BlockRows &part) {
        for (std::size_t line = 0; B > 2 && line < length; line += 8) __builtin_prefetch(next + line);
        next += length;
        // No branch, because none could be predicted.
        const std::int32_t known = placeOfFine[column], isNew = known >> 31, place = known + ((count + 1) & isNew);
        placeOfFine[column] = place;
        touched[count] = column;
        count -= isNew;
        double *__restrict sum = sums[place].entries;
        const double *__restrict block = part.values + k * length;
#pragma omp simd
        for (std::size_t e = 0; e < length; ++e) sum[e] += factors[e] * block[e];
      });
    }

    for (PetscInt k = pattern.starts[row]; k < pattern.starts[row + 1]; ++k) {
      double *block = blockOfCoarse[pattern.columns[k]] = data.result.at(data.slots[k], length);
      for (std::size_t e = 0; e < length; ++e) block[e] = 0;
    }
    for (std::int32_t place = 0; place < count; ++place) {
      const PetscInt column = touched[place];
      placeOfFine[column] = -1;
      double *__restrict sum = sums[place].entries;
      if (mask[column])
        for (std::size_t e = 0; e < length; ++e)
          if (mask[column] >> (e / B) & 1) sum[e] = 0;
      for (PetscInt k = weights.starts[column]; k < weights.starts[column + 1]; ++k) {
        double *__restrict block = blockOfCoarse[weights.columns[k]];
        const double weight = weights.values[k];
#pragma omp simd
        for (std::size_t e = 0; e < length; ++e) block[e] += weight * sum[e];
      }
      for (std::size_t e = 0; e < length; ++e) sum[e] = 0;
    }
  }
}

} // namespace

void GalerkinProduct::analyse(const BlockMatrix &fine) {
  const LoggedScope scope(events::setUp);
  const Partition &coarse = prolongation_.coarseNodes();
  fineHalo_ = Halo(prolongation_.fineNodes(), fine.ghosts());
  std::vector<PetscInt> ghostColumns;
  columnWeights_ = &prolongation_.weights();
  if (sizeOf(fine.comm()) > 1) {
    extendedWeights_ = prolongation_.globalWeights();
    extendedWeights_.append(fetchRows(prolongation_.fineNodes(), extendedWeights_, fine.ghosts()));
    ghostColumns = localize(coarse, extendedWeights_.columns);
    columnWeights_ = &extendedWeights_;
  }
  blockOfCoarse_.resize(coarse.owned() + ghostColumns.size());
  placeOfFine_.assign(columnWeights_->rows(), -1);
  const auto toGlobal = [&](PetscInt column) { return coarse.globalOf(column, ghostColumns); };

  const SparseRows &supports = prolongation_.supports();
  std::vector<PetscInt> fineSeenBy(columnWeights_->rows(), -1), coarseSeenBy(blockOfCoarse_.size(), -1);
  SparseRows globalPattern;
  pattern_ = {};
  const std::size_t typicalWidth = 2 * fine.own().starts[fine.rows()] / (fine.rows() + 1) + 2;
  for (SparseRows *rows : {&pattern_, &globalPattern}) reserveLarge(rows->columns, typicalWidth * supports.rows());
  widestRow_ = 0;
  stencils_.analyse(fine, *columnWeights_, supports);
  for (PetscInt row = 0; row < supports.rows(); ++row) {
    const auto add = [&](PetscInt column) {
      pattern_.columns.push_back(column);
      globalPattern.columns.push_back(toGlobal(column));
    };
    const StencilProducts::Stencil *stencil = stencils_.of(row);
    for (std::size_t k = 0; stencil && k < stencil->offsets.size(); ++k) add(row + stencil->offsets[k]);
    PetscInt width = 0;
    for (PetscInt s = supports.starts[row]; !stencil && s < supports.starts[row + 1]; ++s)
      forBlocks(fine, supports.columns[s], [&](PetscInt column, PetscInt, const BlockRows &) {
        if (std::exchange(fineSeenBy[column], row) == row) return;
        ++width;
        for (PetscInt k = columnWeights_->starts[column]; k < columnWeights_->starts[column + 1]; ++k) {
          const PetscInt target = columnWeights_->columns[k];
          if (std::exchange(coarseSeenBy[target], row) != row) add(target);
        }
      });
    widestRow_ = std::max(widestRow_, width);
    pattern_.endRow();
    globalPattern.endDistinctRow();
  }

  assembly_ = BlockAssembly(coarse, fine.blockSize(), globalPattern, prolongation_.coarseGhosts());
  resizeLarge(slots_, pattern_.columns.size());
  for (PetscInt row = 0; row < pattern_.rows(); ++row)
    for (PetscInt k = pattern_.starts[row]; k < pattern_.starts[row + 1]; ++k)
      slots_[k] = assembly_.slot(row, toGlobal(pattern_.columns[k]));
}

void GalerkinProduct::computeRows(const BlockMatrix &fine, const NodeFlags &mask, const NodeFlags &coarseRows) {
  const LoggedScope scope(events::galerkin);
  NodeFlags columnMask = mask;
  columnMask.resize(columnWeights_->rows(), 0);
  fineHalo_.fetch(columnMask.data(), columnMask.data() + fine.rows());
  assembly_.zeroSharedRows();
  const ProductData data{fine,
                         prolongation_.supports(),
                         *columnWeights_,
                         pattern_,
                         columnMask,
                         coarseRows,
                         stencils_,
                         slots_,
                         assembly_.slots(),
                         placeOfFine_.data(),
                         blockOfCoarse_.data(),
                         widestRow_};
  withBlockSize(fine.blockSize(), [&](auto size) { multiplyRows<size()>(data); });
  stencils_.multiply(fine, prolongation_.supports(), columnMask.data(), coarseRows.data(), pattern_.starts.data(),
                     slots_.data(), assembly_.slots());
  assembly_.finish();
  // Both factors cost a product for each block and weight. Rows are taken to be alike.
  const double share = static_cast<double>(std::count(coarseRows.begin(), coarseRows.end(), 1)) /
                       std::max<double>(prolongation_.localCoarseNodes(), 1);
  const double weightsOfRow =
      static_cast<double>(prolongation_.weights().columns.size()) / std::max<double>(fine.rows(), 1);
  TRY(PetscLogFlops(4 * share * weightsOfRow * fine.own().starts[fine.rows()] * fine.blockSize() * fine.blockSize()));
}

void GalerkinProduct::compute(const BlockMatrix &fine, const NodeFlags &mask) {
  if (watch_.changed(fine)) analyse(fine);
  computeRows(fine, mask, NodeFlags(prolongation_.localCoarseNodes(), 1));
}

NodeFlags GalerkinProduct::update(const BlockMatrix &fine, const NodeFlags &mask, const NodeFlags &changedRows) {
  const SparseRows &weights = prolongation_.weights();
  NodeFlags coarseRows(prolongation_.localCoarseNodes(), 0);
  for (PetscInt node = 0; node < fine.rows(); ++node)
    if (changedRows[node])
      for (PetscInt k = weights.starts[node]; k < weights.starts[node + 1]; ++k) coarseRows[weights.columns[k]] = 1;
  for (const PetscInt row : assembly_.sharedRows()) coarseRows[row] = 1;
  computeRows(fine, mask, coarseRows);
  coarseRows.resize(prolongation_.coarseNodes().owned());
  return coarseRows;
}

} // namespace taormtr
