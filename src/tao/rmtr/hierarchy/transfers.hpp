// Where interpolations and projections come from. A list of interpolations runs from the coarsest to the finest.
#pragma once

#include "support/sparse_rows.hpp"

#include <taormtr.h>

#include <string>
#include <vector>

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

// The matrix may be absent. It shows in which directions the grid is worth coarsening.
std::vector<NodalWeights> gridInterpolations(DM grid, Mat hessian, CoarseningLimits limits);

// Reads the options of the PC that it uses under `prefix`, and says in `method` which one that was.
std::vector<Owned<Mat>> algebraicInterpolations(Mat hessian, CoarseningLimits limits, const std::string &prefix,
                                                std::string &method);

Owned<Mat> createInterpolation(DM coarse, DM fine);
Owned<Mat> createProjection(DM fine, Mat interpolation, TaoRMTRProjectionType type);

bool hasFiniteElements(DM dm);
// The global unknowns of a field on a DMPlex cell, in the order of its basis, and negative where constrained.
std::vector<PetscInt> closureUnknowns(DM dm, PetscInt cell, PetscInt field);
Owned<Mat> dualBasisProjection(DM fine, Mat interpolation);

} // namespace taormtr
