// From a mesh file or the built-in specimen to a distributed hierarchy of DMPlex levels.
#pragma once

#include "phasefield/common.hpp"
#include "phasefield/mesh/mesh_data.hpp"

#include <petscdm.h>

namespace phasefield {

struct MeshSettings {
  std::string file; // empty for the specimen
  Specimen specimen;
  PetscInt refinements = 0;
};

// The label whose value 1 marks a group, and all that bounds it.
std::string labelOfGroup(const std::string &group);

// Collective. The levels from coarsest to finest, with their fields and with labels for the wanted groups.
std::vector<Owned<DM>> createLevels(MPI_Comm comm, const MeshSettings &settings,
                                    const std::vector<std::string> &wantedGroups);

} // namespace phasefield
