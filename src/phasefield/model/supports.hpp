// Whether the prescribed displacements hold every piece of the mesh.
#pragma once

#include "phasefield/mesh/discretisation.hpp"

namespace phasefield {

// Collective. Refuses a mesh in which anything can move without strain, and warns of pieces that no face joins.
// `heldAxes` has, for each owned node, a bit for each axis along which its displacement is prescribed.
void checkSupports(const Discretisation &space, const std::vector<int> &heldAxes);

} // namespace phasefield
