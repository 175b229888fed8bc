#include "tao/rmtr/choice/factor_size.hpp"

#include <numeric>

namespace taormtr {
namespace {

// Collective. Of nodes that have this many of the matrix's rows. The other ranks get nothing.
SparseRows patternOnFirstRank(const BlockMatrix &matrix, PetscInt stride) {
  const Partition nodes(matrix.comm(), matrix.rows() / stride);
  SparseRows own;
  for (PetscInt row = 0; row < matrix.rows(); row += stride) {
    forBlocks(matrix, row, [&](PetscInt column, PetscInt, const BlockRows &) {
      own.columns.push_back(column < matrix.rows() ? nodes.first() + column / stride
                                                   : matrix.ghosts()[column - matrix.rows()] / stride);
    });
    own.endDistinctRow();
  }
  own.values.assign(own.columns.size(), 1);
  if (sizeOf(matrix.comm()) == 1) return own;
  std::vector<PetscInt> all(rankOf(matrix.comm()) == 0 ? nodes.total() : 0);
  std::iota(all.begin(), all.end(), 0);
  return fetchRows(nodes, own, all);
}

// The rows in the order of their elimination.
std::vector<PetscInt> dissect(SparseRows &pattern) {
  Owned<IS> rows, columns;
  const PetscInt *order = nullptr;
  Owned<Mat> graph;
  TRY(MatCreateSeqAIJWithArrays(PETSC_COMM_SELF, pattern.rows(), pattern.rows(), pattern.starts.data(),
                                pattern.columns.data(), pattern.values.data(), graph.put()));
  TRY(MatGetOrdering(graph, MATORDERINGND, rows.put(), columns.put()));
  TRY(ISGetIndices(rows, &order));
  std::vector<PetscInt> result(order, order + pattern.rows());
  TRY(ISRestoreIndices(rows, &order));
  return result;
}

// The parent of each row in the elimination tree, by places in the order. Roots have the number of rows.
std::vector<PetscInt> eliminationTree(const SparseRows &pattern, const std::vector<PetscInt> &order,
                                      const std::vector<PetscInt> &place) {
  const PetscInt size = pattern.rows();
  std::vector<PetscInt> parent(size, size), shortcut(size, size);
  for (PetscInt row = 0; row < size; ++row)
    for (const PetscInt column : pattern.columnsOf(order[row]))
      for (PetscInt node = place[column]; node < row;) {
        if (shortcut[node] == size) parent[node] = row;
        node = std::exchange(shortcut[node], row);
      }
  return parent;
}

std::vector<PetscInt> postorder(const std::vector<PetscInt> &parent) {
  const auto size = static_cast<PetscInt>(parent.size());
  std::vector<PetscInt> sizes(size + 1, 1), ends(size + 1, size), sequence(size);
  for (PetscInt node = 0; node < size; ++node) sizes[parent[node]] += sizes[node];
  for (PetscInt node = size - 1; node >= 0; --node) {
    sequence[ends[node] = ends[parent[node]] - 1] = node;
    ends[parent[node]] -= sizes[node];
  }
  return sequence;
}

// A row of the factor covers the tree's paths from the matrix's entries up to the diagonal. Gilbert, Ng and Peyton mark
// where those paths start, meet and end, so that a column's height is the sum of the marks below it.
FactorSize count(SparseRows &pattern) {
  const PetscInt size = pattern.rows();
  const std::vector<PetscInt> order = dissect(pattern);
  std::vector<PetscInt> place(size), lastStart(size, -1), unfinished(size + 1), heights(size + 1, 0);
  for (PetscInt k = 0; k < size; ++k) place[order[k]] = k;
  std::iota(unfinished.begin(), unfinished.end(), 0);
  const std::vector<PetscInt> parent = eliminationTree(pattern, order, place);
  FactorSize factor{0, 0};
  for (const PetscInt node : postorder(parent)) {
    const auto startPath = [&](PetscInt row) {
      ++heights[node];
      PetscInt meeting = std::exchange(lastStart[row], node);
      if (meeting < 0) return;
      while (unfinished[meeting] != meeting) meeting = unfinished[meeting] = unfinished[unfinished[meeting]];
      --heights[meeting];
    };
    startPath(node);
    for (const PetscInt column : pattern.columnsOf(order[node]))
      if (place[column] > node) startPath(place[column]);
    unfinished[node] = parent[node];
    heights[parent[node]] += heights[node] - 1;
    factor.entries += static_cast<double>(heights[node]);
    factor.flops += PetscSqr(static_cast<double>(heights[node]));
  }
  return factor;
}

} // namespace

MatrixSize sizeOf(const BlockMatrix &matrix) {
  const double size = matrix.blockSize();
  const auto [nodes, blocks] = sumsOver(matrix.comm(), matrix.rows(), matrix.blocks());
  return {size * nodes, size * size * blocks, matrix.blockSize(), sizeOf(matrix.comm())};
}

std::optional<FactorSize> sizeOfFactor(const BlockMatrix &matrix, double mostEntries) {
  if (sizeOf(matrix).entries > mostEntries) return {};
  PetscInt declared = 1;
  TRY(MatGetBlockSize(matrix.mat(), &declared));
  const auto size = static_cast<double>(declared);
  SparseRows pattern = patternOnFirstRank(matrix, declared / matrix.blockSize());
  const FactorSize own = pattern.rows() > 0 ? count(pattern) : FactorSize{0, 0};
  const auto [entries, flops] = sumsOver(matrix.comm(), size * size * own.entries, size * size * size * own.flops);
  return entries > mostEntries ? std::nullopt : std::optional(FactorSize{entries, flops});
}

} // namespace taormtr
