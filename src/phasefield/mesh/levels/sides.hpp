// Finds the sides into which cracks cut the support of each coarse function.
#pragma once

#include "phasefield/mesh/levels/node_level.hpp"

namespace phasefield {

struct Sides {
  Partition nodes;                 // one for each side
  std::vector<PetscInt> origins;   // the owned fine node that each owned one comes from
  std::vector<std::uint8_t> marks; // of each owned one
  std::vector<PetscInt> ofWeights; // for each weight, the node of its side
};

// Collective. `weights` has a row for each owned fine node. Its columns, and those of `joined`, are fine nodes too, and
// local: they count the ghosts after the owned ones.
Sides findSides(const NodeLevel &fine, const std::vector<PetscInt> &ghosts, const SparseRows &weights,
                const SparseRows &joined);

} // namespace phasefield
