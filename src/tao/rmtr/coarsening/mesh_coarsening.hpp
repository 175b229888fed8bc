// Levels for any mesh, from its graph and its coordinates. They are not nested, but one weight for each pair of nodes
// serves all fields and reproduces linear functions, and so every rigid motion. The graph keeps a slit's sides apart.
#pragma once

#include "tao/rmtr/coarsening/nodal_weights.hpp"
#include "tao/rmtr/coarsening/node_graph.hpp"

namespace taormtr {

// Collective.
std::vector<NodalWeights> meshInterpolations(NodeGraph graph, int blockSize, CoarseningLimits limits);

} // namespace taormtr
