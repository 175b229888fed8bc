// The stiffness of a far field: the displacement's part of a Hessian, between the functions of a subspace.
#pragma once

#include "phasefield/common.hpp"
#include "support/block_matrix.hpp"

namespace phasefield {

struct StiffnessBlock {
  PetscInt row, column;
  double entries[9]; // by columns, as many as the dimension's square
};

// Collective. This rank's share of each block, in the order of the rows. `weights` has the functions' global numbers
// for each owned node. Bit c of a node's `moving` is set if its displacement c takes part.
std::vector<StiffnessBlock> outerStiffness(const BlockMatrix &hessian, const Partition &nodes, SparseRows weights,
                                           std::vector<std::uint8_t> moving, PetscInt functions);

} // namespace phasefield
