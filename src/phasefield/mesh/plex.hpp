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

struct WantedGroup {
  std::string name; // or number
  bool cellsOnly;   // for a material; a condition takes all that bounds the group too

  // The label whose value 1 marks it.
  std::string label() const { return (cellsOnly ? "cells of " : "group ") + name; }
};

// Collective. The levels from coarsest to finest, with their fields and with labels for the wanted groups.
std::vector<Owned<DM>> createLevels(MPI_Comm comm, const MeshSettings &settings,
                                    const std::vector<WantedGroup> &wantedGroups);

} // namespace phasefield
