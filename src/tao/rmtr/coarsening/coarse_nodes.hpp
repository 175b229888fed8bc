// Chooses the nodes that the next level keeps, so that each of the others has one of them for a near neighbour.
#pragma once

#include "tao/rmtr/coarsening/node_graph.hpp"

namespace taormtr {

struct CoarseNodes {
  std::vector<std::uint8_t> kept; // of the owned nodes
  std::vector<std::uint8_t> near; // of the edges: short, and to a node that this one may follow
  std::vector<PetscInt> twins;    // of the owned nodes: the one on the other face of a plate one cell thick, or -1
  PetscInt twinned = 0, flat = 0; // how many have a twin, and among those cells much wider than the plate is thick
};

// Each rank chooses alone, so kept nodes may be neighbours across a border. Twins are kept together, or the plate
// could not bend.
CoarseNodes chooseCoarseNodes(const NodeGraph &graph);

} // namespace taormtr
