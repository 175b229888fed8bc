// Direct access to the storage of a square AIJ or BAIJ matrix.
#pragma once

#include "support/simd.hpp"
#include "support/sparse_rows.hpp"

#include <petscmat.h>

#include <algorithm>

namespace taormtr {

// Compressed rows of square blocks. Each block is stored by columns.
struct BlockRows {
  const PetscInt *starts = nullptr;
  const PetscInt *columns = nullptr;
  double *values = nullptr;
};

// Valid until the matrix is next assembled.
class BlockMatrix {
public:
  BlockMatrix() = default;
  // Collective. Looks at a converted copy if the matrix is not stored in blocks of this size.
  BlockMatrix(Mat matrix, int blockSize);

  // The size of the blocks that the matrix stores, or 0 if it is neither AIJ nor BAIJ.
  static int storedBlockSize(Mat matrix);
  // Collective. The matrix itself if it is AIJ or BAIJ, and otherwise a copy that is.
  static BlockMatrix asStored(Mat matrix) { return {matrix, std::max(1, storedBlockSize(matrix))}; }

  Mat mat() const { return matrix_; }
  MPI_Comm comm() const { return commOf(matrix_.get()); }
  int blockSize() const { return blockSize_; }
  PetscInt rows() const { return rows_; }
  // The columns that this rank owns, numbered as its rows are.
  const BlockRows &own() const { return own_; }
  // The other columns, numbered by their place in ghosts(). A matrix on one rank has no such part.
  const BlockRows &remote() const { return remote_; }
  bool hasRemote() const { return remote_.starts != nullptr; }
  PetscInt blocks() const { return own_.starts[rows_] + (hasRemote() ? remote_.starts[rows_] : 0); }
  const std::vector<PetscInt> &ghosts() const { return ghosts_; }
  // Null if the pattern lacks it.
  const double *diagonalBlock(PetscInt row) const {
    for (PetscInt k = own_.starts[row]; k < own_.starts[row + 1]; ++k)
      if (own_.columns[k] == row) return own_.values + static_cast<std::size_t>(k) * blockSize_ * blockSize_;
    return nullptr;
  }
  // From a matrix of the same pattern.
  void copyValuesOf(const BlockMatrix &other) const;
  // Equal for equal local patterns.
  std::uint64_t patternHash() const;

private:
  Owned<Mat> matrix_;
  int blockSize_ = 1;
  PetscInt rows_ = 0;
  BlockRows own_, remote_;
  std::vector<PetscInt> ghosts_;
  mutable std::uint64_t patternHash_ = 0;
};

// Collective. A square matrix of zeros: AIJ for blocks of size 1, and BAIJ otherwise.
Owned<Mat> createBlockMatrix(const Partition &nodes, const SparseRows &pattern, int blockSize);

// Tells whoever keeps index data for a matrix when to build it again.
class PatternWatch {
public:
  // Collective. True at the first call, and whenever the pattern differs from the last on any rank.
  bool changed(const BlockMatrix &matrix);

private:
  std::uint64_t hash_ = 0;
  std::pair<PetscObjectId, PetscObjectState> identity_{-1, -1};
};

// Calls visit(column, block index, part) for each block of a row. Ghost columns follow the owned ones.
template <class Visit>
ALWAYS_INLINE void forBlocks(const BlockMatrix &matrix, PetscInt row, Visit &&visit) {
  const BlockRows &own = matrix.own(), &remote = matrix.remote();
  for (PetscInt k = own.starts[row]; k < own.starts[row + 1]; ++k) visit(own.columns[k], k, own);
  if (!matrix.hasRemote()) return;
  for (PetscInt k = remote.starts[row]; k < remote.starts[row + 1]; ++k)
    visit(matrix.rows() + remote.columns[k], k, remote);
}

// Calls visit(column, value) for each stored entry of a scalar row. Ghost columns follow the owned ones.
template <class Visit>
void forRow(const BlockMatrix &matrix, PetscInt row, Visit &&visit) {
  const auto visitPart = [&](const BlockRows &part, PetscInt offset, auto size) {
    for (PetscInt k = part.starts[row / size], end = part.starts[row / size + 1]; k < end; ++k)
      for (PetscInt c = 0; c < size; ++c)
        visit((offset + part.columns[k]) * size + c,
              part.values[(static_cast<std::size_t>(k) * size + c) * size + row % size]);
  };
  if (matrix.blockSize() == 1)
    visitPart(matrix.own(), 0, std::integral_constant<int, 1>());
  else
    visitPart(matrix.own(), 0, matrix.blockSize());
  if (matrix.hasRemote()) visitPart(matrix.remote(), matrix.rows(), matrix.blockSize());
}

// The same with visit(row, column, value), for all rows.
template <class Visit>
void forEntries(const BlockMatrix &matrix, Visit &&visit) {
  for (PetscInt row = 0; row < matrix.rows() * matrix.blockSize(); ++row)
    forRow(matrix, row, [&](PetscInt column, double &value) { visit(row, column, value); });
}

constexpr int largestBlockSize = 4;

// Collective. The geometric mean of a sample of each component's diagonal entries, without zeros and Dirichlet ones.
std::array<double, largestBlockSize> componentDiagonals(const BlockMatrix &matrix);

// Calls the body with the block size as a compile-time constant.
template <class Body>
void withBlockSize(int blockSize, Body &&body) {
  switch (blockSize) {
  case 1:
    return body(std::integral_constant<int, 1>());
  case 2:
    return body(std::integral_constant<int, 2>());
  case 3:
    return body(std::integral_constant<int, 3>());
  case 4:
    return body(std::integral_constant<int, 4>());
  default:
    RAISE(PETSC_COMM_SELF, PETSC_ERR_PLIB, "No kernel for blocks of size %d", blockSize);
  }
}

} // namespace taormtr
