#include "support/sparse_rows.hpp"

#include <algorithm>
#include <numeric>

namespace taormtr {

void SparseRows::endDistinctRow() {
  const auto row = columns.begin() + starts.back();
  std::sort(row, columns.end());
  columns.erase(std::unique(row, columns.end()), columns.end());
  endRow();
}

void SparseRows::append(const SparseRows &more) {
  const PetscInt offset = starts.back();
  for (PetscInt row = 0; row < more.rows(); ++row) starts.push_back(offset + more.starts[row + 1]);
  columns.insert(columns.end(), more.columns.begin(), more.columns.end());
  values.insert(values.end(), more.values.begin(), more.values.end());
}

SparseRows SparseRows::repeated(PetscInt blockSize) const {
  SparseRows result;
  result.reserve(static_cast<std::size_t>(rows()) * blockSize, columns.size() * blockSize);
  for (PetscInt row = 0; row < rows(); ++row)
    for (PetscInt component = 0; component < blockSize; ++component) {
      for (PetscInt k = starts[row]; k < starts[row + 1]; ++k)
        result.add(columns[k] * blockSize + component, values[k]);
      result.endRow();
    }
  return result;
}

SparseRows SparseRows::transposed(PetscInt columnCount) const {
  SparseRows result;
  result.starts.assign(columnCount + 1, 0);
  for (const PetscInt column : columns) ++result.starts[column + 1];
  std::partial_sum(result.starts.begin(), result.starts.end(), result.starts.begin());
  resizeLarge(result.columns, columns.size());
  resizeLarge(result.values, values.size());
  std::vector<PetscInt> next = result.starts;
  for (PetscInt row = 0; row < rows(); ++row)
    for (PetscInt k = starts[row]; k < starts[row + 1]; ++k) {
      const PetscInt place = next[columns[k]]++;
      result.columns[place] = row;
      if (!values.empty()) result.values[place] = values[k];
    }
  return result;
}

SparseRows localRows(Mat matrix, PetscInt stride) {
  Owned<Mat> source = share(matrix);
  if (!hasType(matrix, MATSEQAIJ) && !hasType(matrix, MATMPIAIJ) && !hasType(matrix, MATMPIBAIJ))
    TRY(MatConvert(matrix, MATAIJ, MAT_INITIAL_MATRIX, source.put()));
  PetscInt first = 0, end = 0;
  TRY(MatGetOwnershipRange(source, &first, &end));
  MatInfo info;
  TRY(MatGetInfo(source, MAT_LOCAL, &info));
  SparseRows result;
  result.reserve((end - first) / stride, static_cast<std::size_t>(info.nz_used) / stride);
  for (PetscInt row = first; row < end; row += stride) {
    PetscInt count = 0;
    const PetscInt *columns = nullptr;
    const PetscScalar *values = nullptr;
    TRY(MatGetRow(source, row, &count, &columns, &values));
    for (PetscInt k = 0; k < count; ++k)
      if (values[k] != 0) result.add(columns[k] / stride, values[k]);
    TRY(MatRestoreRow(source, row, &count, &columns, &values));
    result.endRow();
  }
  return result;
}

// Sets the starts of the copies, and links their entries.
static Halo linkEntries(const Partition &partition, const SparseRows &owned, const std::vector<PetscInt> &wanted,
                        SparseRows &copies) {
  const Halo rowHalo(partition, wanted, 2);
  if (!rowHalo.exists()) return {};
  std::vector<PetscInt> ownRanges, ranges(2 * wanted.size());
  ownRanges.reserve(2 * owned.starts.size());
  for (PetscInt row = 0; row < owned.rows(); ++row)
    ownRanges.insert(ownRanges.end(), &owned.starts[row], &owned.starts[row] + 2);
  rowHalo.fetch(ownRanges.data(), ranges.data());
  std::vector<PetscSFNode> entries;
  for (std::size_t row = 0; row < wanted.size(); ++row) {
    const auto owner = partition.locate(wanted[row]).rank;
    for (PetscInt k = ranges[2 * row]; k < ranges[2 * row + 1]; ++k) entries.push_back({owner, k});
    copies.starts.push_back(static_cast<PetscInt>(entries.size()));
  }
  copies.columns.resize(entries.size());
  return {partition.comm(), owned.starts.back(), entries};
}

SparseRows fetchRows(const Partition &partition, const SparseRows &owned, const std::vector<PetscInt> &wanted) {
  SparseRows copies;
  const Halo halo = linkEntries(partition, owned, wanted, copies);
  copies.values.resize(copies.columns.size());
  halo.fetch(owned.columns.data(), copies.columns.data());
  halo.fetch(owned.values.data(), copies.values.data());
  return copies;
}

SparseRows fetchPattern(const Partition &partition, const SparseRows &owned, const std::vector<PetscInt> &wanted) {
  SparseRows copies;
  const Halo halo = linkEntries(partition, owned, wanted, copies);
  halo.fetch(owned.columns.data(), copies.columns.data());
  return copies;
}

std::vector<PetscInt> localize(const Partition &partition, std::vector<PetscInt> &indices) {
  std::vector<PetscInt> ghosts;
  std::copy_if(indices.begin(), indices.end(), std::back_inserter(ghosts),
               [&](PetscInt index) { return !partition.owns(index); });
  std::sort(ghosts.begin(), ghosts.end());
  ghosts.erase(std::unique(ghosts.begin(), ghosts.end()), ghosts.end());
  for (PetscInt &index : indices) {
    if (partition.owns(index))
      index -= partition.first();
    else
      index = partition.owned() +
              static_cast<PetscInt>(std::lower_bound(ghosts.begin(), ghosts.end(), index) - ghosts.begin());
  }
  return ghosts;
}

SparseRows product(SparseRows left, const Partition &partition, SparseRows right) {
  right.append(fetchRows(partition, right, localize(partition, left.columns)));
  SparseRows result;
  result.reserve(left.rows(), 2 * left.columns.size());
  const bool weighted = !left.values.empty();
  for (PetscInt row = 0; row < left.rows(); ++row) {
    const std::size_t first = result.columns.size();
    for (PetscInt k = left.starts[row]; k < left.starts[row + 1]; ++k)
      for (PetscInt j = right.starts[left.columns[k]]; j < right.starts[left.columns[k] + 1]; ++j) {
        std::size_t place = first;
        while (place < result.columns.size() && result.columns[place] != right.columns[j]) ++place;
        if (place == result.columns.size()) result.add(right.columns[j], 0);
        if (weighted) result.values[place] += left.values[k] * right.values[j];
      }
    result.endRow();
  }
  return result;
}

std::vector<PetscInt> unknownsOfNodes(const std::vector<PetscInt> &nodes, PetscInt blockSize) {
  std::vector<PetscInt> unknowns;
  unknowns.reserve(nodes.size() * blockSize);
  for (const PetscInt node : nodes)
    for (PetscInt c = 0; c < blockSize; ++c) unknowns.push_back(node * blockSize + c);
  return unknowns;
}

Owned<Mat> matrixFromRows(MPI_Comm comm, const SparseRows &rows, PetscInt ownedColumns, PetscInt blockSize) {
  const SparseRows expanded = blockSize > 1 ? rows.repeated(blockSize) : SparseRows();
  const SparseRows &scalar = blockSize > 1 ? expanded : rows;
  Owned<Mat> matrix;
  TRY(MatCreate(comm, matrix.put()));
  TRY(MatSetSizes(matrix, scalar.rows(), ownedColumns * blockSize, PETSC_DETERMINE, PETSC_DETERMINE));
  TRY(MatSetBlockSizes(matrix, blockSize, blockSize));
  TRY(MatSetType(matrix, MATAIJ));
  TRY(MatSeqAIJSetPreallocationCSR(matrix, scalar.starts.data(), scalar.columns.data(), scalar.values.data()));
  TRY(MatMPIAIJSetPreallocationCSR(matrix, scalar.starts.data(), scalar.columns.data(), scalar.values.data()));
  return matrix;
}

} // namespace taormtr
