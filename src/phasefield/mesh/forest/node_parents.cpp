#include "phasefield/mesh/forest/node_parents.hpp"

#include "phasefield/mesh/forest/sampling.hpp"

namespace phasefield {

// In a balanced forest no parent hangs.
SparseRows parentsOfNodes(const ForestMesh &mesh) {
  SparseRows parents;
  std::vector<Place> places;
  places.reserve(mesh.places().size() << (mesh.trees().dimension - 1) << 1);
  for (const Place &place : mesh.places()) {
    const std::int32_t bits = place.at[0] | place.at[1] | place.at[2] | mesh.trees().sideOf(0);
    const std::int32_t step = bits & -bits & (mesh.trees().sideOf(0) - 1);
    int span = 0;
    for (int axis = 0; axis < 3; ++axis) span |= ((place.at[axis] & step) != 0) << axis;
    for (int corner = span; span != 0; corner = (corner - 1) & span) {
      Place &parent = places.emplace_back(place);
      for (int axis = 0; axis < 3; ++axis)
        if (span >> axis & 1) parent.at[axis] += corner >> axis & 1 ? step : -step;
      if (corner == 0) break;
    }
    parents.starts.push_back(static_cast<PetscInt>(places.size()));
    parents.values.resize(places.size(), 1.0 / (1 << __builtin_popcount(span)));
  }
  parents.columns = sample(mesh, places).columns;
  REQUIRE(parents.columns.size() == places.size(), PETSC_COMM_SELF, PETSC_ERR_PLIB, "A node's parent hangs");
  for (PetscInt node = 0; node < parents.rows(); ++node)
    std::sort(parents.columns.begin() + parents.starts[node], parents.columns.begin() + parents.starts[node + 1]);
  return parents;
}

} // namespace phasefield
