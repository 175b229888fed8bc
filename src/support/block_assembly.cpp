#include "support/block_assembly.hpp"

#include "support/compat.hpp"

#include <algorithm>
#include <numeric>

namespace taormtr {
namespace {

PetscInt position(const PetscInt *columns, PetscInt begin, PetscInt end, PetscInt column) {
  return static_cast<PetscInt>(std::lower_bound(columns + begin, columns + end, column) - columns);
}

// Gives each outgoing block a place in its owner's inbox, and sizes this rank's inbox.
std::vector<PetscSFNode> reserveInboxes(const Partition &nodes, const std::vector<PetscInt> &blockRows,
                                        PetscInt &inboxSize) {
  std::vector<PetscInt> counts(sizeOf(nodes.comm()), 0), offsets(counts.size(), 0), totals(counts.size());
  for (const PetscInt row : blockRows) ++counts[nodes.locate(row).rank];
  const int ranks = static_cast<int>(counts.size());
  TRY_MPI(MPI_Scan(counts.data(), offsets.data(), ranks, MPIU_INT, MPI_SUM, nodes.comm()));
  TRY_MPI(MPI_Allreduce(counts.data(), totals.data(), ranks, MPIU_INT, MPI_SUM, nodes.comm()));
  inboxSize = totals[rankOf(nodes.comm())];
  std::vector<PetscSFNode> places;
  for (const PetscInt row : blockRows) {
    const auto owner = nodes.locate(row).rank;
    places.push_back({owner, offsets[owner] - counts[owner]--});
  }
  return places;
}

} // namespace

BlockAssembly::BlockAssembly(const Partition &nodes, int blockSize, const SparseRows &pattern,
                             const std::vector<PetscInt> &ghostRows)
    : nodes_(nodes) {
  const PetscInt owned = nodes.owned();
  std::vector<PetscInt> outgoingRows;
  for (PetscInt row = owned; row < pattern.rows(); ++row) {
    for (PetscInt k = pattern.starts[row]; k < pattern.starts[row + 1]; ++k) {
      outgoingPattern_.columns.push_back(pattern.columns[k]);
      outgoingRows.push_back(ghostRows[row - owned]);
    }
    outgoingPattern_.endRow();
  }

  PetscInt inboxSize = 0;
  const std::vector<PetscSFNode> places = reserveInboxes(nodes, outgoingRows, inboxSize);
  std::vector<PetscInt> incomingColumns(inboxSize);
  SparseRows incomingRows; // one entry for each block: its row
  incomingRows.columns.resize(inboxSize);
  incomingRows.starts.resize(inboxSize + 1);
  std::iota(incomingRows.starts.begin(), incomingRows.starts.end(), 0);
  const Halo indexExchange(nodes.comm(), inboxSize, places);
  indexExchange.combine(outgoingRows.data(), incomingRows.columns.data(), MPI_REPLACE);
  indexExchange.combine(outgoingPattern_.columns.data(), incomingColumns.data(), MPI_REPLACE);
  for (PetscInt &row : incomingRows.columns) row -= nodes.first();
  const SparseRows blocksOfRow = incomingRows.transposed(owned);

  SparseRows merged;
  reserveLarge(merged.columns, pattern.starts[owned] + inboxSize);
  for (PetscInt row = 0; row < owned; ++row) {
    merged.columns.insert(merged.columns.end(), pattern.columns.begin() + pattern.starts[row],
                          pattern.columns.begin() + pattern.starts[row + 1]);
    if (blocksOfRow.length(row) == 0) {
      merged.endRow();
      continue;
    }
    for (PetscInt k = blocksOfRow.starts[row]; k < blocksOfRow.starts[row + 1]; ++k)
      merged.columns.push_back(incomingColumns[blocksOfRow.columns[k]]);
    merged.endDistinctRow();
    sharedRows_.push_back(row);
  }
  matrix_ = BlockMatrix(createBlockMatrix(nodes, merged, blockSize), blockSize);

  for (PetscInt k = 0; k < inboxSize; ++k) incomingSlots_.push_back(slot(incomingRows.columns[k], incomingColumns[k]));
  exchange_ = Halo(nodes.comm(), inboxSize, places, blockSize * blockSize);
  outgoing_.resize(places.size() * blockLength());
  incoming_.resize(inboxSize * blockLength());
}

PetscInt BlockAssembly::slot(PetscInt patternRow, PetscInt globalColumn) const {
  const PetscInt owned = nodes_.owned();
  const BlockRows &own = matrix_.own(), &remote = matrix_.remote();
  if (patternRow >= owned) {
    const PetscInt *starts = &outgoingPattern_.starts[patternRow - owned];
    return own.starts[owned] + remote.starts[owned] +
           position(outgoingPattern_.columns.data(), starts[0], starts[1], globalColumn);
  }
  if (nodes_.owns(globalColumn))
    return position(own.columns, own.starts[patternRow], own.starts[patternRow + 1], globalColumn - nodes_.first());
  const std::vector<PetscInt> &ghosts = matrix_.ghosts();
  const PetscInt ghost = position(ghosts.data(), 0, static_cast<PetscInt>(ghosts.size()), globalColumn);
  return own.starts[owned] + position(remote.columns, remote.starts[patternRow], remote.starts[patternRow + 1], ghost);
}

BlockSlots BlockAssembly::slots() {
  const PetscInt ownEnd = matrix_.own().starts[matrix_.rows()];
  const PetscInt remoteCount = matrix_.hasRemote() ? matrix_.remote().starts[matrix_.rows()] : 0;
  return {matrix_.own().values, matrix_.remote().values, outgoing_.data(), ownEnd, ownEnd + remoteCount};
}

void BlockAssembly::zero() {
  zeroOwn(0, matrix_.rows());
  zeroRest();
}

void BlockAssembly::zeroOwn(PetscInt firstRow, PetscInt endRow) {
  const BlockRows &own = matrix_.own();
  std::fill(own.values + own.starts[firstRow] * blockLength(), own.values + own.starts[endRow] * blockLength(), 0.0);
}

void BlockAssembly::zeroRest() {
  if (matrix_.hasRemote())
    std::fill_n(matrix_.remote().values, matrix_.remote().starts[matrix_.rows()] * blockLength(), 0.0);
  zeroOutgoing();
}

void BlockAssembly::zeroOutgoing() { std::fill(outgoing_.begin(), outgoing_.end(), 0.0); }

void BlockAssembly::zeroSharedRows() {
  for (const PetscInt row : sharedRows_)
    for (const BlockRows *part : {&matrix_.own(), &matrix_.remote()})
      std::fill(part->values + part->starts[row] * blockLength(), part->values + part->starts[row + 1] * blockLength(),
                0.0);
}

void BlockAssembly::finish() {
  exchange_.combine(outgoing_.data(), incoming_.data(), MPI_REPLACE);
  const BlockSlots blocks = slots();
  const std::size_t length = blockLength();
  for (std::size_t k = 0; k < incomingSlots_.size(); ++k) {
    double *block = blocks.at(incomingSlots_[k], length);
    for (std::size_t entry = 0; entry < length; ++entry) block[entry] += incoming_[k * length + entry];
  }
  compat::markModified(object(matrix_.mat()));
}

} // namespace taormtr
