// What each way of coarsening is given, and what it returns.
#pragma once

#include "support/sparse_rows.hpp"

namespace taormtr {

struct CoarseningLimits {
  PetscInt levels;     // at most this many, the finest included
  PetscInt coarseSize; // a level with no more unknowns than this is not coarsened
};

inline bool isWorthALevel(PetscInt coarseNodes, PetscInt fineNodes) {
  return coarseNodes > 0 && static_cast<double>(coarseNodes) < 0.8 * static_cast<double>(fineNodes);
}

// An interpolation between nodes.
struct NodalWeights {
  SparseRows rows; // for this rank's fine nodes, with global coarse ones as columns
  PetscInt ownedCoarse;
};

// The same between the unknowns of nodes of this size.
inline NodalWeights repeated(NodalWeights weights, PetscInt blockSize) {
  if (blockSize == 1) return weights;
  return {weights.rows.repeated(blockSize), weights.ownedCoarse * blockSize};
}

} // namespace taormtr
