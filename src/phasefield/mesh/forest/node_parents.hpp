// The nodes between which each node of a forest was made.
#pragma once

#include "phasefield/mesh/forest/forest_mesh.hpp"

namespace phasefield {

// Collective. By their global numbers, in rising order. A node of the coarse mesh has none.
SparseRows parentsOfNodes(const ForestMesh &mesh);

} // namespace phasefield
