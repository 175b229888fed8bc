// A space of nodal functions, with all that is needed to thin it out. Nodes are named by their global numbers.
#pragma once

#include "phasefield/common.hpp"
#include "support/sparse_rows.hpp"

namespace phasefield {

struct NodeLevel {
  enum Mark : std::uint8_t {
    atCrack = 1, // its function reaches into broken cells
    twin = 2,    // it stands for the node before it, on the other side of a crack
    pinned = 4,  // it is never dropped
    adrift = 8,  // its function lies deep in broken cells
  };

  Partition nodes;
  // The rest is of the owned nodes.
  SparseRows parents; // with the weights of the mean that a node takes once it is dropped; empty if it never is
  SparseRows joined;  // the neighbours that no crack parts from it; needed only if any node is at a crack
  std::vector<std::uint8_t> marks;
};

// With no crack.
inline NodeLevel plainLevel(const Partition &nodes, SparseRows parents) {
  return {nodes, std::move(parents), {}, std::vector<std::uint8_t>(nodes.owned())};
}

// Collective. The parents that nodal interpolations imply, which go from the coarsest level up. Each coarse node must
// be copied by a finer one.
SparseRows parentsFrom(const Partition &nodes, const std::vector<Owned<Mat>> &interpolations, PetscInt blockSize);

// Collective. The same level with other owners. A twin that is parted from its node becomes a node of its own.
NodeLevel movedTo(const Partition &owners, const NodeLevel &level);

// Collective. Merges neighbouring ranks' nodes if they have fewer than this on average. The numbers stay.
void gatherOnFewerRanks(NodeLevel &level, double leastOfRank);

// Collective. From a pattern whose owned rows are followed by those of the ghosts, the owned rows with all that any
// rank has for them.
SparseRows mergeOntoOwners(const Partition &nodes, const std::vector<PetscInt> &ghosts, SparseRows pattern);

} // namespace phasefield
