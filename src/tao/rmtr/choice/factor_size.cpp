#include "tao/rmtr/choice/factor_size.hpp"

#include <numeric>

namespace taormtr {
namespace {

// Collective. The other ranks get no rows.
SparseRows patternOnFirstRank(const BlockMatrix &matrix) {
  const Partition nodes(matrix.comm(), matrix.rows());
  SparseRows own;
  for (PetscInt row = 0; row < matrix.rows(); ++row) {
    forBlocks(matrix, row, [&](PetscInt column, PetscInt, const BlockRows &) {
      own.add(column < matrix.rows() ? nodes.first() + column : matrix.ghosts()[column - matrix.rows()], 1);
    });
    own.endRow();
  }
  if (sizeOf(matrix.comm()) == 1) return own;
  std::vector<PetscInt> all(rankOf(matrix.comm()) == 0 ? nodes.total() : 0);
  std::iota(all.begin(), all.end(), 0);
  return fetchRows(nodes, own, all);
}

// The rows in the order of their elimination.
std::vector<PetscInt> dissect(const SparseRows &pattern) {
  Owned<IS> rows, columns;
  const PetscInt *order = nullptr;
  const Owned<Mat> graph = matrixFromRows(PETSC_COMM_SELF, pattern, pattern.rows());
  TRY(MatGetOrdering(graph, MATORDERINGND, rows.put(), columns.put()));
  TRY(ISGetIndices(rows, &order));
  std::vector<PetscInt> result(order, order + pattern.rows());
  TRY(ISRestoreIndices(rows, &order));
  return result;
}

// A row of the factor has an entry for each node on the elimination tree's paths from the matrix's entries up to it.
FactorSize count(const SparseRows &pattern, double mostEntries) {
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
  const double size = matrix.blockSize();
  const SparseRows pattern = patternOnFirstRank(matrix);
  const FactorSize own = pattern.rows() > 0 ? count(pattern, mostEntries / (size * size)) : FactorSize{0, 0};
  const auto [entries, flops] = sumsOver(matrix.comm(), size * size * own.entries, size * size * size * own.flops);
  return entries > mostEntries ? std::nullopt : std::optional(FactorSize{entries, flops});
}

} // namespace taormtr
