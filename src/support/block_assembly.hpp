// A matrix of fixed pattern whose blocks are written in place, including those in other ranks' rows.
#pragma once

#include "support/block_matrix.hpp"
#include "support/block_slots.hpp"
#include "support/sparse_rows.hpp"

namespace taormtr {

class BlockAssembly {
public:
  BlockAssembly() = default;
  // Collective. The pattern has the owned rows and then the `ghostRows`, each with sorted global columns.
  // The matrix is AIJ for blocks of size 1 and BAIJ otherwise.
  BlockAssembly(const Partition &nodes, int blockSize, const SparseRows &pattern,
                const std::vector<PetscInt> &ghostRows);

  const BlockMatrix &matrix() const { return matrix_; }
  PetscInt slot(PetscInt patternRow, PetscInt globalColumn) const;
  BlockSlots slots();
  // The owned rows that other ranks add to.
  const std::vector<PetscInt> &sharedRows() const { return sharedRows_; }

  void zero();
  void zeroSharedRows();
  // The two parts of zero(): the own columns of some rows, and all that concerns other ranks.
  void zeroOwn(PetscInt firstRow, PetscInt endRow);
  void zeroRest();
  // Lets the next finish() add only what is written from now on.
  void zeroOutgoing();
  // Collective. Adds the ghost rows to their owners' rows, and keeps this rank's copy of them.
  void finish();

private:
  std::size_t blockLength() const { return static_cast<std::size_t>(matrix_.blockSize()) * matrix_.blockSize(); }

  Partition nodes_;
  BlockMatrix matrix_;
  SparseRows outgoingPattern_;
  std::vector<double> outgoing_, incoming_;
  std::vector<PetscInt> incomingSlots_, sharedRows_;
  Halo exchange_;
};

} // namespace taormtr
