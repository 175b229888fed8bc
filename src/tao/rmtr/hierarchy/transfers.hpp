// Where interpolations and projections come from. A list of interpolations runs from the coarsest to the finest.
#pragma once

#include "tao/rmtr/coarsening/nodal_weights.hpp"

#include <taormtr.h>

#include <string>
#include <vector>

namespace taormtr {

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
