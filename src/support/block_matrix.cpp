#include "support/block_matrix.hpp"

#include "support/scalar_copy.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <string_view>

namespace taormtr {
namespace {

BlockRows storageOf(Mat sequential) {
  BlockRows storage;
  PetscInt rows = 0;
  PetscBool done = PETSC_FALSE;
  // Without a shift or symmetrisation these are the matrix's own arrays, so they outlive the restore.
  const PetscInt *starts = nullptr, *columns = nullptr;
  TRY(MatGetRowIJ(sequential, 0, PETSC_FALSE, petscBool(hasType(sequential, MATSEQBAIJ)), &rows, &starts, &columns,
                  &done));
  storage.starts = starts;
  storage.columns = columns;
  TRY(MatRestoreRowIJ(sequential, 0, PETSC_FALSE, petscBool(hasType(sequential, MATSEQBAIJ)), &rows, &starts, &columns,
                      &done));
  if (hasType(sequential, MATSEQBAIJ)) {
    PetscScalar *values = nullptr;
    TRY(MatSeqBAIJGetArray(sequential, &values));
    storage.values = values;
    TRY(MatSeqBAIJRestoreArray(sequential, &values));
  } else {
    const PetscScalar *values = nullptr;
    TRY(MatSeqAIJGetArrayRead(sequential, &values));
    storage.values = const_cast<PetscScalar *>(values);
    TRY(MatSeqAIJRestoreArrayRead(sequential, &values));
  }
  return storage;
}

// MatConvert() preallocates too little when the rows of a block differ in their pattern.
Owned<Mat> inBlocks(Mat scalar, int blockSize) {
  PetscInt first = 0, end = 0;
  TRY(MatGetOwnershipRange(scalar, &first, &end));
  const auto forRows = [&](auto &&visit) {
    for (PetscInt row = first; row < end; ++row) {
      PetscInt count = 0;
      const PetscInt *columns = nullptr;
      const PetscScalar *values = nullptr;
      TRY(MatGetRow(scalar, row, &count, &columns, &values));
      visit(row, count, columns, values);
      TRY(MatRestoreRow(scalar, row, &count, &columns, &values));
    }
  };
  SparseRows pattern;
  forRows([&](PetscInt row, PetscInt count, const PetscInt *columns, const PetscScalar *) {
    for (PetscInt k = 0; k < count; ++k) pattern.columns.push_back(columns[k] / blockSize);
    if (row % blockSize == blockSize - 1) pattern.endDistinctRow();
  });
  Owned<Mat> blocked = createBlockMatrix({commOf(scalar), pattern.rows()}, pattern, blockSize);
  forRows([&](PetscInt row, PetscInt count, const PetscInt *columns, const PetscScalar *values) {
    TRY(MatSetValues(blocked, 1, &row, count, columns, values, INSERT_VALUES));
  });
  TRY(MatAssemblyBegin(blocked, MAT_FINAL_ASSEMBLY));
  TRY(MatAssemblyEnd(blocked, MAT_FINAL_ASSEMBLY));
  return blocked;
}

Owned<Mat> converted(Mat matrix, int blockSize) {
  // MatConvert() would reallocate the storage of a parallel BAIJ matrix, into which its owner may hold pointers.
  const int stored = BlockMatrix::storedBlockSize(matrix);
  Owned<Mat> scalar = share(stored > 1 ? ScalarCopy().of({matrix, stored}).mat() : matrix);
  const bool parallel = sizeOf(commOf(matrix)) > 1;
  if (stored == 0)
    TRY(MatConvert(matrix,
                   hasType(matrix, MATNEST) || hasType(matrix, MATIS) ? MATAIJ
                   : parallel || hasType(matrix, MATMPISBAIJ)         ? MATMPIAIJ
                                                                      : MATSEQAIJ,
                   MAT_INITIAL_MATRIX, scalar.put()));
  return blockSize == 1 ? scalar : inBlocks(scalar, blockSize);
}

std::uint64_t extendHash(std::uint64_t hash, const PetscInt *indices, std::size_t count) {
  const std::string_view bytes(reinterpret_cast<const char *>(indices), count * sizeof(PetscInt));
  return hash * 0x9E3779B97F4A7C15ULL + std::hash<std::string_view>()(bytes);
}

} // namespace

Owned<Mat> createBlockMatrix(const Partition &nodes, const SparseRows &pattern, int blockSize) {
  Owned<Mat> matrix;
  const PetscInt size = pattern.rows() * blockSize, *starts = pattern.starts.data(), *columns = pattern.columns.data();
  TRY(MatCreate(nodes.comm(), matrix.put()));
  TRY(MatSetSizes(matrix, size, size, nodes.total() * blockSize, nodes.total() * blockSize));
  TRY(MatSetType(matrix, blockSize == 1 ? MATAIJ : MATBAIJ));
  TRY(MatSeqAIJSetPreallocationCSR(matrix, starts, columns, nullptr));
  TRY(MatMPIAIJSetPreallocationCSR(matrix, starts, columns, nullptr));
  TRY(MatSeqBAIJSetPreallocationCSR(matrix, blockSize, starts, columns, nullptr));
  TRY(MatMPIBAIJSetPreallocationCSR(matrix, blockSize, starts, columns, nullptr));
  return matrix;
}

int BlockMatrix::storedBlockSize(Mat matrix) {
  if (hasType(matrix, MATSEQAIJ) || hasType(matrix, MATMPIAIJ)) return 1;
  PetscInt size = 0;
  if (hasType(matrix, MATSEQBAIJ) || hasType(matrix, MATMPIBAIJ)) TRY(MatGetBlockSize(matrix, &size));
  return static_cast<int>(size);
}

BlockMatrix::BlockMatrix(Mat matrix, int blockSize)
    : matrix_(storedBlockSize(matrix) == blockSize ? share(matrix) : converted(matrix, blockSize)),
      blockSize_(blockSize) {
  TRY(MatGetLocalSize(matrix_, &rows_, nullptr));
  rows_ /= blockSize;
  Mat own = matrix_, remote = nullptr;
  const PetscInt *ghosts = nullptr;
  if (hasType(mat(), MATMPIAIJ)) TRY(MatMPIAIJGetSeqAIJ(matrix_, &own, &remote, &ghosts));
  if (hasType(mat(), MATMPIBAIJ)) TRY(MatMPIBAIJGetSeqBAIJ(matrix_, &own, &remote, &ghosts));
  own_ = storageOf(own);
  if (!remote) return;
  remote_ = storageOf(remote);
  PetscInt columns = 0;
  TRY(MatGetLocalSize(remote, nullptr, &columns));
  ghosts_.assign(ghosts, ghosts + columns / blockSize);
}

void BlockMatrix::copyValuesOf(const BlockMatrix &other) const {
  const auto length = static_cast<std::size_t>(blockSize_) * blockSize_;
  std::copy_n(other.own_.values, own_.starts[rows_] * length, own_.values);
  if (hasRemote()) std::copy_n(other.remote_.values, remote_.starts[rows_] * length, remote_.values);
}

std::uint64_t BlockMatrix::patternHash() const {
  if (patternHash_) return patternHash_;
  std::uint64_t hash = extendHash(blockSize_, ghosts_.data(), ghosts_.size());
  for (const BlockRows *part : {&own_, &remote_})
    if (part->starts) hash = extendHash(extendHash(hash, part->starts, rows_ + 1), part->columns, part->starts[rows_]);
  return patternHash_ = hash | 1;
}

std::array<double, largestBlockSize> componentDiagonals(const BlockMatrix &matrix) {
  const int size = matrix.blockSize();
  std::array<double, largestBlockSize> logarithms{}, counts{};
  for (PetscInt node = 0; node < matrix.rows(); node += matrix.rows() / 500 + 1) {
    const double *block = matrix.diagonalBlock(node);
    for (int c = 0; block && c < size; ++c) {
      const double entry = std::abs(block[c * size + c]);
      if (entry == 0 || entry == 1 || !std::isfinite(entry)) continue;
      logarithms[c] += std::log(entry);
      ++counts[c];
    }
  }
  for (auto *sums : {&logarithms, &counts}) reduceInPlace(matrix.comm(), sums->data(), largestBlockSize, MPI_SUM);
  for (int c = 0; c < size; ++c) logarithms[c] = counts[c] > 0 ? std::exp(logarithms[c] / counts[c]) : 0;
  return logarithms;
}

// A program that rebuilds its matrix often arrives at the same pattern, so a new state calls for the hash.
bool PatternWatch::changed(const BlockMatrix &matrix) {
  const auto last = identity_;
  TRY(PetscObjectGetId(object(matrix.mat()), &identity_.first));
  TRY(MatGetNonzeroState(matrix.mat(), &identity_.second));
  const std::uint64_t lastHash = hash_;
  if (identity_ != last) hash_ = matrix.patternHash();
  return anyOver(matrix.comm(), lastHash != hash_);
}

} // namespace taormtr
