// A subspace that has every node of a patch, and ever fewer with the distance from it.
#pragma once

#include "phasefield/mesh/levels/node_level.hpp"

namespace phasefield {

struct FarField {
  NodeLevel level;               // a patch's inner nodes are joined to none
  std::vector<PetscInt> origins; // the owned fine node that each owned one stands for
  SparseRows weights;            // for each owned fine node. That of a patch has a single one.
};

// Collective. The functions of the kept nodes alone. Both flags are of the owned nodes.
FarField cutOut(const NodeLevel &level, const std::vector<char> &kept, const std::vector<char> &inner);

// Collective. It keeps the pinned nodes, and leaves out those that then lie beyond the nearest
// `mostNodes`. `distances` and `inner` are of the owned nodes.
FarField thinAround(NodeLevel finest, const std::vector<double> &distances, const std::vector<char> &inner,
                    double mostNodes);

} // namespace phasefield
