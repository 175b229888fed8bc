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

// A row of the factor has an entry for each node on the elimination tree's paths from the matrix's entries up to it.
FactorSize count(SparseRows &pattern, double mostEntries) {
  const PetscInt size = pattern.rows();
  const std::vector<PetscInt> order = dissect(pattern);
  std::vector<PetscInt> place(size), parent(size, -1), lastRow(size, -1), heights(size, 1);
  for (PetscInt k = 0; k < size; ++k) place[order[k]] = k;
  FactorSize factor{static_cast<double>(size), 0};
  for (PetscInt row = 0; row < size && factor.entries <= mostEntries; ++row)
    for (const PetscInt column : pattern.columnsOf(order[row]))
      for (PetscInt node = place[column]; node < row && lastRow[node] != row; node = parent[node]) {
        if (parent[node] < 0) parent[node] = row;
        lastRow[node] = row;
        ++heights[node];
        ++factor.entries;
      }
  for (const PetscInt height : heights) factor.flops += PetscSqr(static_cast<double>(height));
  return factor;
}

} // namespace

MatrixSize sizeOf(const BlockMatrix &matrix) {
  const PetscInt rows = matrix.rows();
  const double size = matrix.blockSize();
  const auto [nodes, blocks] = sumsOver(
      matrix.comm(), rows, matrix.own().starts[rows] + (matrix.hasRemote() ? matrix.remote().starts[rows] : 0));
  return {size * nodes, size * size * blocks, matrix.blockSize(), sizeOf(matrix.comm())};
}

std::optional<FactorSize> sizeOfFactor(const BlockMatrix &matrix, double mostEntries) {
  if (sizeOf(matrix).entries > mostEntries) return {};
  PetscInt declared = 1;
  TRY(MatGetBlockSize(matrix.mat(), &declared));
  const auto size = static_cast<double>(declared);
  SparseRows pattern = patternOnFirstRank(matrix, declared / matrix.blockSize());
  const FactorSize own = pattern.rows() > 0 ? count(pattern, mostEntries / (size * size)) : FactorSize{0, 0};
  const auto [entries, flops] = sumsOver(matrix.comm(), size * size * own.entries, size * size * size * own.flops);
  return entries > mostEntries ? std::nullopt : std::optional(FactorSize{entries, flops});
}

} // namespace taormtr
