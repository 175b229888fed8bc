#include "phasefield/tips/outer_stiffness.hpp"

namespace phasefield {
namespace {

// Rows of blocks, each of which is a weighted sum.
template <int D>
struct Sums {
  using Block = std::array<double, static_cast<std::size_t>(D) * D>;

  explicit Sums(PetscInt columns) : places(columns, -1) {}

  ALWAYS_INLINE void add(PetscInt column, double weight, const Block &block) {
    PetscInt &place = places[column];
    if (place < pattern.starts.back()) {
      place = static_cast<PetscInt>(blocks.size());
      pattern.columns.push_back(column);
      blocks.emplace_back();
    }
    double *__restrict sum = blocks[place].data();
    for (std::size_t e = 0; e < block.size(); ++e) sum[e] += weight * block[e];
  }

  SparseRows pattern;
  std::vector<Block> blocks;
  std::vector<PetscInt> places;
};

// The Hessian times the weights, which have the ghosts' rows too.
template <int D>
MULTIVERSIONED void multiplyRight(const BlockMatrix &hessian, const SparseRows &weights,
                                  const std::vector<std::uint8_t> &moving, Sums<D> &sums) {
  constexpr std::size_t B = D + 1;
  constexpr unsigned all = (1 << D) - 1;
  for (PetscInt node = 0; node < hessian.rows(); ++node) {
    if (moving[node])
      forBlocks(hessian, node, [&](PetscInt other, PetscInt k, const BlockRows &part) {
        if (!moving[other]) return;
        typename Sums<D>::Block block;
        for (int c = 0; c < D; ++c)
          for (int r = 0; r < D; ++r) block[c * D + r] = part.values[(k * B + c) * B + r];
        for (int e = 0; (moving[node] & moving[other]) != all && e < D * D; ++e)
          if (!(moving[node] >> (e % D) & moving[other] >> (e / D) & 1)) block[e] = 0;
        for (PetscInt j = weights.starts[other]; j < weights.starts[other + 1]; ++j)
          sums.add(weights.columns[j], weights.values[j], block);
      });
    sums.pattern.endRow();
  }
}

template <int D>
MULTIVERSIONED void multiplyLeft(const SparseRows &supports, const Sums<D> &right, Sums<D> &sums) {
  for (PetscInt row = 0; row < supports.rows(); ++row) {
    for (PetscInt s = supports.starts[row]; s < supports.starts[row + 1]; ++s) {
      const PetscInt node = supports.columns[s];
      if (node >= right.pattern.rows()) break;
      for (PetscInt k = right.pattern.starts[node]; k < right.pattern.starts[node + 1]; ++k)
        sums.add(right.pattern.columns[k], supports.values[s], right.blocks[k]);
    }
    sums.pattern.endRow();
  }
}

template <int D>
std::vector<StiffnessBlock> multiply(const BlockMatrix &hessian, const SparseRows &weights,
                                     const std::vector<std::uint8_t> &moving, PetscInt functions) {
  Sums<D> right(functions), both(functions);
  reserveLarge(right.blocks, 3 * weights.columns.size());
  multiplyRight(hessian, weights, moving, right);
  multiplyLeft(weights.transposed(functions), right, both);
  std::vector<StiffnessBlock> blocks;
  blocks.reserve(both.blocks.size());
  for (PetscInt row = 0; row < functions; ++row)
    for (PetscInt k = both.pattern.starts[row]; k < both.pattern.starts[row + 1]; ++k)
      std::copy_n(both.blocks[k].begin(), D * D,
                  blocks.emplace_back(StiffnessBlock{row, both.pattern.columns[k], {}}).entries);
  return blocks;
}

} // namespace

std::vector<StiffnessBlock> outerStiffness(const BlockMatrix &hessian, const Partition &nodes, SparseRows weights,
                                           std::vector<std::uint8_t> moving, PetscInt functions) {
  for (PetscInt node = 0; node < nodes.owned(); ++node)
    if (weights.length(node) == 0) moving[node] = 0;
  weights.append(fetchRows(nodes, weights, hessian.ghosts()));
  moving.resize(weights.rows());
  Halo(nodes, hessian.ghosts()).fetch(moving.data(), moving.data() + nodes.owned());
  return (hessian.blockSize() == 3 ? multiply<2> : multiply<3>)(hessian, weights, moving, functions);
}

} // namespace phasefield
