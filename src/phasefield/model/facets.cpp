#include "phasefield/model/facets.hpp"

#include "phasefield/exchange.hpp"

#include <algorithm>

namespace phasefield {

void addFacets(const Discretisation &space, const std::vector<PetscInt> &corners, std::vector<Facet> &facets) {
  const auto at = [&](std::size_t k) { return space.position(corners[std::min(k, corners.size() - 1)]); };
  facets.push_back({at(0), at(1), at(2)});
  if (corners.size() == 4) facets.push_back({at(0), at(2), at(3)});
}

Point nearestOn(const Facet &facet, const Point &point) {
  const Point normal = cross(facet[1] - facet[0], facet[2] - facet[1]);
  bool overInside = inner(normal, normal) > 0;
  Point nearest = facet[0];
  for (int k = 0; k < 3; ++k) {
    const Point side = facet[(k + 1) % 3] - facet[k], offset = point - facet[k];
    if (side == Point{}) continue;
    overInside = overInside && inner(cross(side, offset), normal) > 0;
    const Point foot = facet[k] + std::clamp(inner(offset, side) / inner(side, side), 0.0, 1.0) * side;
    if (length(point - foot) < length(point - nearest)) nearest = foot;
  }
  return overInside ? point - (inner(point - facet[0], normal) / inner(normal, normal)) * normal : nearest;
}

static Box boxRound(const Facet &facet) {
  Box box{facet[0], facet[0]};
  for (const Point &corner : facet) box.enclose(corner);
  return box;
}

FacetTree::FacetTree(MPI_Comm comm, const std::vector<Facet> &own) : facets_(gatherOnAllRanks(comm, own)) {
  std::vector<Box> boxes(facets_.size());
  std::transform(facets_.begin(), facets_.end(), boxes.begin(), boxRound);
  tree_ = BoxTree(boxes);
}

bool FacetTree::reaches(const Point &point, double distance) const {
  const auto toFacet = [&](int facet) { return length(nearestOn(facets_[facet], point) - point); };
  return tree_.nearest(point, distance, toFacet).item >= 0;
}

} // namespace phasefield
