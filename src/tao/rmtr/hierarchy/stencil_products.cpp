#include "tao/rmtr/hierarchy/stencil_products.hpp"

#include <algorithm>
#include <cstring>
#include <unordered_map>

namespace taormtr {
namespace {

using Stencil = StencilProducts::Stencil;
constexpr int lanes = StencilProducts::lanes;

std::uint64_t mix(std::uint64_t hash, std::uint64_t value) {
  const std::uint64_t bits = (hash ^ value) * 0x9E3779B97F4A7C15ULL;
  return bits ^ (bits >> 32);
}

std::uint64_t mixWeight(std::uint64_t hash, double weight) {
  std::uint64_t bits = 0;
  std::memcpy(&bits, &weight, sizeof bits);
  return mix(mix(hash, bits), 1);
}

// A list of coarse nodes and weights, up to a shift of the nodes.
struct Shape {
  std::uint64_t hash = 1; // 0 if it cannot be part of a stencil
  PetscInt origin = 0;
};

std::vector<Shape> shapesOfRows(const BlockMatrix &fine, const SparseRows &weights) {
  std::vector<Shape> ofColumns(fine.rows()), ofRows(fine.rows());
  for (PetscInt node = 0; node < fine.rows(); ++node) {
    Shape &shape = ofColumns[node];
    if (weights.length(node) == 0) shape.hash = 0;
    for (PetscInt k = weights.starts[node]; k < weights.starts[node + 1]; ++k) {
      shape.origin = weights.columns[weights.starts[node]];
      shape.hash = mixWeight(mix(shape.hash, weights.columns[k] - shape.origin), weights.values[k]);
    }
  }
  for (PetscInt node = 0; node < fine.rows(); ++node) {
    Shape &shape = ofRows[node] = ofColumns[node];
    bool usable = true;
    forBlocks(fine, node, [&](PetscInt column, PetscInt, const BlockRows &) {
      usable = usable && column < fine.rows() && ofColumns[column].hash != 0;
      if (usable) shape.hash = mix(shape.hash, ofColumns[column].hash + (ofColumns[column].origin - shape.origin));
    });
    if (!usable) shape.hash = 0;
  }
  return ofRows;
}

Stencil tabulate(const BlockMatrix &fine, const SparseRows &weights, const SparseRows &supports, PetscInt row) {
  Stencil stencil;
  const auto forTerms = [&](auto &&visit) {
    std::size_t entry = 0;
    for (PetscInt s = supports.starts[row]; s < supports.starts[row + 1]; ++s)
      forBlocks(fine, supports.columns[s], [&](PetscInt column, PetscInt, const BlockRows &) {
        for (PetscInt k = weights.starts[column]; k < weights.starts[column + 1]; ++k)
          visit(entry, weights.columns[k] - row, supports.values[s] * weights.values[k]);
        ++entry;
      });
    return entry;
  };
  std::vector<PetscInt> &offsets = stencil.offsets;
  const std::size_t entries = forTerms([&](std::size_t, PetscInt offset, double) { offsets.push_back(offset); });
  std::sort(offsets.begin(), offsets.end());
  offsets.erase(std::unique(offsets.begin(), offsets.end()), offsets.end());
  const std::size_t width = (offsets.size() + lanes - 1) / lanes * lanes;
  stencil.table.assign(entries * width, 0);
  forTerms([&](std::size_t entry, PetscInt offset, double factor) {
    stencil.table[entry * width + (std::lower_bound(offsets.begin(), offsets.end(), offset) - offsets.begin())] =
        factor;
  });
  return stencil;
}

// Each fine row has sums of its own, so that the rows do not wait for each other.
template <int Vectors>
MULTIVERSIONED void multiplyRow(const BlockRows &fine, SparseRows::Columns support, const std::uint8_t *mask,
                                const double *table, double *result) {
  using Lanes = double __attribute__((vector_size(lanes * sizeof(double)), aligned(sizeof(double))));
  const auto *factors = reinterpret_cast<const Lanes *>(table);
  Lanes totals[Vectors] = {};
  for (const PetscInt node : support) {
    Lanes sums[Vectors] = {};
    for (PetscInt k = fine.starts[node]; k < fine.starts[node + 1]; ++k, factors += Vectors) {
      const double value = mask[node] | mask[fine.columns[k]] ? 0 : fine.values[k];
      for (int v = 0; v < Vectors; ++v) sums[v] += value * factors[v];
    }
    for (int v = 0; v < Vectors; ++v) totals[v] += sums[v];
  }
  std::memcpy(result, totals, sizeof totals);
}

} // namespace

void StencilProducts::analyse(const BlockMatrix &fine, const SparseRows &weights, const SparseRows &supports) {
  // A table must stay in the cache, and serve many rows.
  constexpr std::size_t mostStencils = 64;
  constexpr int worthwhileRun = 8;
  stencils_.clear();
  stencilOfRow_.clear();
  const auto repeats = [&](PetscInt row) {
    return std::equal(&supports.values[supports.starts[row]], &supports.values[supports.starts[row + 1]],
                      &supports.values[supports.starts[row + 1]], supports.values.data() + supports.starts[row + 2]);
  };
  int sampled = 0, repeating = 0;
  for (PetscInt row = 0; row + 2 < supports.rows() && supports.starts[row + 1] < supports.starts.back();
       row += supports.rows() / 97 + 1, ++sampled)
    repeating += repeats(row) ? 1 : 0;
  if (fine.blockSize() > 1 || 2 * repeating <= sampled) return;

  const std::vector<Shape> shapes = shapesOfRows(fine, weights);
  stencilOfRow_.assign(supports.rows(), -1);
  std::unordered_map<std::uint64_t, std::int16_t> known;
  std::uint64_t last = 0;
  for (PetscInt row = 0, run = 0; row < supports.rows(); ++row) {
    std::uint64_t hash = supports.length(row) > 0 ? 1 : 0;
    for (PetscInt s = supports.starts[row]; hash != 0 && s < supports.starts[row + 1]; ++s) {
      const Shape &shape = shapes[supports.columns[s]];
      hash = shape.hash == 0 ? 0 : mixWeight(mix(mix(hash, shape.hash), shape.origin - row), supports.values[s]);
    }
    run = std::exchange(last, hash) == hash ? run + 1 : 1;
    if (hash != 0 && run == worthwhileRun && known.size() < mostStencils && known.count(hash) == 0) {
      Stencil stencil = tabulate(fine, weights, supports, row);
      known[hash] = static_cast<std::int16_t>(stencil.offsets.size() <= mostColumns ? stencils_.size() : -1);
      if (known[hash] >= 0) stencils_.push_back(std::move(stencil));
    }
    if (const auto found = known.find(hash); found != known.end()) stencilOfRow_[row] = found->second;
  }
}

void StencilProducts::multiply(const BlockMatrix &fine, const SparseRows &supports, const std::uint8_t *mask,
                               const std::uint8_t *coarseRows, const PetscInt *starts, const PetscInt *slots,
                               BlockSlots result) const {
  const std::array kernels{multiplyRow<1>, multiplyRow<2>, multiplyRow<3>, multiplyRow<4>};
  double entries[mostColumns];
  for (PetscInt row = 0; !stencils_.empty() && row < supports.rows(); ++row) {
    const Stencil *stencil = coarseRows[row] ? of(row) : nullptr;
    if (!stencil) continue;
    const std::size_t count = stencil->offsets.size();
    kernels[(count - 1) / lanes](fine.own(), supports.columnsOf(row), mask, stencil->table.data(), entries);
    for (std::size_t k = 0; k < count; ++k) *result.at(slots[starts[row] + k], 1) = entries[k];
  }
}

} // namespace taormtr
