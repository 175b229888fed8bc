// Where the unknowns lie in space, from whatever a program has told PETSc. All is collective.
#pragma once

#include "support/handle.hpp"
#include "support/point.hpp"

#include <petscdm.h>

#include <vector>

namespace taormtr {

struct Positions {
  int dimension = 0; // 0 if they are unknown
  std::vector<Point> points;
};

// A point for each of this rank's `unknowns`, of which as many in a row share one as the vector's size implies.
Positions positionsFromVector(Vec coordinates, PetscInt unknowns);
// The same: the centre of the mesh point that each unknown belongs to.
Positions positionsFromDM(DM dm, PetscInt unknowns);
// A point for each node, up to a similarity, if the modes are rigid motions of the leading components. Each mode has
// `blockSize` values for each node.
Positions positionsFromRigidMotions(MPI_Comm comm, const std::vector<std::vector<double>> &modes, int blockSize);

} // namespace taormtr
