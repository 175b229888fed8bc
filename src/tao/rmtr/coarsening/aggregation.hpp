// The next level from a matrix alone, by smoothed aggregation with one weight for each pair of nodes.
#pragma once

#include "support/block_matrix.hpp"
#include "tao/rmtr/coarsening/nodal_weights.hpp"

namespace taormtr {

// Collective. The weights are positive, which suits bounds. They reproduce constants, but no rotations.
NodalWeights aggregate(const BlockMatrix &matrix, bool isFinest);

} // namespace taormtr
