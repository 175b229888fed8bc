// Chooses the nodes that the next level keeps, so that each of the others has one of them for a near neighbour.
#pragma once

#include "tao/rmtr/coarsening/node_graph.hpp"

namespace taormtr {

struct CoarseNodes {
  std::vector<std::uint8_t> kept; // of the owned nodes
  std::vector<std::uint8_t> near; // of the edges: short, and to a node that this one may follow
  // Of the owned nodes, those in a plate one cell thick whose cells are much wider than that.
  PetscInt flat = 0;
};

// Each rank chooses alone, so kept nodes may be neighbours across a border. If `keepsLayers`, a plate one cell thick
// keeps both of its faces, and with them its bending.
CoarseNodes chooseCoarseNodes(const NodeGraph &graph, bool keepsLayers);

} // namespace taormtr
