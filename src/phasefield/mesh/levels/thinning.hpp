// Coarser spaces, from dropping the nodes that are nobody's parent. A coarse function that a crack cuts becomes one
// function for each side, since it could not open the crack otherwise.
#pragma once

#include "phasefield/mesh/levels/node_level.hpp"

#include <optional>

namespace phasefield {

struct Thinning {
  NodeLevel coarse;
  SparseRows weights;            // of the coarse nodes, for each owned fine one
  std::vector<PetscInt> origins; // the owned fine node that each owned coarse one stands for
};

// Collective. Empty if no node can be dropped.
std::optional<Thinning> thinOut(const NodeLevel &fine);

// A coarse level has more neighbours to each node, but no assembly, and to move it costs messages too.
constexpr double coarseNodesPerRank(double cellsPerRank) { return cellsPerRank / 4; }

// Collective. The levels of a multigrid, from the coarsest up. Small ones go to fewer ranks, which then have at least
// so many nodes.
std::vector<Owned<Mat>> createInterpolations(const NodeLevel &finest, int blockSize, double leastOfRank);

} // namespace phasefield
