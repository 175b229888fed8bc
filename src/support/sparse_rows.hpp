// Compressed rows, for patterns and for scalar weights.
#pragma once

#include "support/memory.hpp"
#include "support/parallel.hpp"

#include <petscmat.h>

namespace taormtr {

struct SparseRows {
  std::vector<PetscInt> starts{0};
  std::vector<PetscInt> columns;
  std::vector<double> values; // empty in a pattern

  PetscInt rows() const { return static_cast<PetscInt>(starts.size()) - 1; }
  PetscInt length(PetscInt row) const { return starts[row + 1] - starts[row]; }
  struct Columns {
    const PetscInt *first, *last;
    const PetscInt *begin() const { return first; }
    const PetscInt *end() const { return last; }
  };
  Columns columnsOf(PetscInt row) const { return {columns.data() + starts[row], columns.data() + starts[row + 1]}; }
  void reserve(std::size_t rowCount, std::size_t entries) {
    reserveLarge(starts, rowCount + 1);
    reserveLarge(columns, entries);
    reserveLarge(values, entries);
  }
  void add(PetscInt column, double value) {
    columns.push_back(column);
    values.push_back(value);
  }
  void endRow() { starts.push_back(static_cast<PetscInt>(columns.size())); }
  // For patterns: sorts the row's columns and drops the repeats.
  void endDistinctRow();
  void append(const SparseRows &more);
  // With an identity of this size in place of each entry.
  SparseRows repeated(PetscInt blockSize) const;
  SparseRows transposed(PetscInt columnCount) const;
};

// This rank's rows of any matrix, with global columns and without the zeros. With a stride, only the first
// row of each node, with nodes as its columns.
SparseRows localRows(Mat matrix, PetscInt stride = 1);

// Collective. Copies rows from their owners.
SparseRows fetchRows(const Partition &partition, const SparseRows &owned, const std::vector<PetscInt> &wanted);

// Collective. The same without values.
SparseRows fetchPattern(const Partition &partition, const SparseRows &owned, const std::vector<PetscInt> &wanted);

// Renumbers global indices: owned ones from 0, and the others after them. Returns the others, sorted.
std::vector<PetscInt> localize(const Partition &partition, std::vector<PetscInt> &indices);

// Collective. The partition is that of the rows on the right. A pattern on the left gives a product of zeros.
SparseRows product(SparseRows left, const Partition &partition, SparseRows right);

std::vector<PetscInt> unknownsOfNodes(const std::vector<PetscInt> &nodes, PetscInt blockSize);

// Collective. An AIJ matrix in which each weight (global columns) multiplies an identity of the block size.
Owned<Mat> matrixFromRows(MPI_Comm comm, const SparseRows &rows, PetscInt ownedColumns, PetscInt blockSize = 1);

} // namespace taormtr
