// The two faces of a plate one cell thick are tied so tightly that a sweep over nodes can hardly move them together.
// So on a coarse level the first of two twins stands for their mean, and the second for half their difference.
#pragma once

#include "tao/rmtr/coarsening/nodal_weights.hpp"

namespace taormtr {

// `twins` has the local number of each owned node's twin, or -1.

// Collective. For the interpolation from the level of these nodes.
void changeColumnsToTwinBasis(SparseRows &weights, const Partition &nodes, const std::vector<PetscInt> &twins);
// For the interpolation to it.
void changeRowsToTwinBasis(SparseRows &weights, const std::vector<PetscInt> &twins);

} // namespace taormtr
