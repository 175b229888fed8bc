#include "phasefield/model/materials.hpp"

#include "phasefield/model/selection.hpp"

#include <algorithm>

namespace phasefield {

CellMaterials assignMaterials(const Discretisation &space, const Settings &settings, bool finest) {
  MPI_Comm comm = space.comm();
  REQUIRE(settings.plane == Plane::strain || space.dimension() == 2, comm, PETSC_ERR_USER_INPUT,
          "-pf_plane stress needs a 2D mesh");
  CellMaterials materials{{settings.material ? *settings.material : settings.regions[0].material}, {}};
  if (!settings.regions.empty()) materials.ofCell.assign(space.cells(), 0);
  for (const RegionSettings &region : settings.regions) {
    const std::vector<PetscInt> cells = selectedCells(space, region.where);
    REQUIRE(!finest || anyOver(comm, !cells.empty()), comm, PETSC_ERR_USER_INPUT,
            "The material '%s' selects nothing: its %s holds no cell of the mesh", region.name.c_str(),
            region.where.box ? "box" : "group");
    for (const PetscInt cell : cells) materials.ofCell[cell] = static_cast<std::uint16_t>(materials.table.size());
    materials.table.push_back(region.material);
  }
  if (finest && !settings.material) {
    const double bare =
        sumOver(comm, static_cast<double>(std::count(materials.ofCell.begin(), materials.ofCell.end(), 0)));
    REQUIRE(bare == 0, comm, PETSC_ERR_USER_INPUT,
            "%.0f cells lie in no region of -pf_material. Give them a material with -pf_young, -pf_poisson and -pf_gc",
            bare);
  }
  if (settings.plane == Plane::stress)
    for (Material &material : materials.table) material.lambda *= 2 * material.mu / (material.lambda + 2 * material.mu);
  return materials;
}

} // namespace phasefield
