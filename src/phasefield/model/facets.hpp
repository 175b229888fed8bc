// Triangles, segments and points, to measure distances from parts of a mesh.
#pragma once

#include "phasefield/mesh/discretisation.hpp"
#include "phasefield/settings/box_tree.hpp"

namespace phasefield {

// A segment or a point repeats its last corner.
using Facet = std::array<Point, 3>;

// Those of a node, an edge or a face, whose corners are in order round it.
void addFacets(const Discretisation &space, const std::vector<PetscInt> &corners, std::vector<Facet> &facets);
Point nearestOn(const Facet &facet, const Point &point);

// Those of all ranks.
class FacetTree {
public:
  // Collective.
  FacetTree(MPI_Comm comm, const std::vector<Facet> &own);

  bool reaches(const Point &point, double distance) const;

private:
  std::vector<Facet> facets_;
  BoxTree tree_;
};

} // namespace phasefield
