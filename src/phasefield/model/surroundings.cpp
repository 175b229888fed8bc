#include "phasefield/model/surroundings.hpp"

#include "phasefield/model/facets.hpp"
#include "phasefield/model/selection.hpp"

#include <algorithm>

namespace phasefield {
namespace {

// Collective. One for each point that has a mark or, if it hangs, whose parents all have one.
std::vector<char> markedPoints(const Discretisation &space, const std::vector<double> &ofOwned) {
  const std::vector<double> shares = space.atPoints(ofOwned.data(), 1);
  std::vector<char> marked(shares.size());
  std::transform(shares.begin(), shares.end(), marked.begin(), [](double share) { return share > 0.99; });
  return marked;
}

// Collective. A group knows its faces, but its edges in 3D show only as selected neighbours, of which one is on none of
// those faces. A box holds all that lies between its nodes.
std::vector<Facet> facetsOf(const Discretisation &space, const Selection &selection,
                            const std::vector<double> &isSelected) {
  std::vector<Facet> facets;
  std::vector<double> faceCounts(space.points(), 0.0);
  for (const Face &face : selectedFaces(space, selection)) {
    addFacets(space, face.corners, facets);
    for (const PetscInt point : face.corners) faceCounts[point] = 1;
  }
  space.sumOntoOwners(faceCounts, 1);
  std::vector<double> isOnFace(isSelected.size());
  for (std::size_t node = 0; node < isOnFace.size(); ++node) isOnFace[node] = faceCounts[node] > 0;
  const std::vector<char> selected = markedPoints(space, isSelected), onFace = markedPoints(space, isOnFace);

  const int corners = space.nodesPerCell();
  for (std::size_t cell = 0; cell < space.cells(); ++cell) {
    const std::int32_t *points = &space.cellNodes()[cell * corners];
    const auto count = std::count_if(points, points + corners, [&](std::int32_t point) { return selected[point]; });
    if (count == 0 || (count == corners && selection.box)) continue;
    const auto addIfSelected = [&](const std::vector<int> &part) {
      if (!std::all_of(part.begin(), part.end(), [&](int a) { return selected[points[a]]; }) ||
          (!selection.box && std::all_of(part.begin(), part.end(), [&](int a) { return onFace[points[a]]; })))
        return;
      std::vector<PetscInt> nodes(part.size());
      std::transform(part.begin(), part.end(), nodes.begin(), [&](int a) { return points[a]; });
      addFacets(space, nodes, facets);
    };
    for (int a = 0; a < corners; ++a) addIfSelected({a});
    if (space.dimension() == 3)
      for (const auto &[from, to] : space.shape().edges) addIfSelected({from, to});
    if (selection.box)
      for (const std::vector<int> &face : space.shape().faces) addIfSelected(face);
  }
  std::sort(facets.begin(), facets.end());
  facets.erase(std::unique(facets.begin(), facets.end()), facets.end());
  return facets;
}

} // namespace

std::vector<PetscInt> nodesNear(const Discretisation &space, const Selection &selection, double distance) {
  std::vector<double> isSelected(space.nodes().owned(), 0.0);
  for (const PetscInt node : selectedNodes(space, selection)) isSelected[node] = 1;
  const FacetTree facets(space.comm(), facetsOf(space, selection, isSelected));
  const double reach = distance + 1e-8 * space.extent();
  std::vector<PetscInt> nodes;
  for (PetscInt node = 0; node < space.nodes().owned(); ++node)
    if (isSelected[node] > 0 || facets.reaches(space.position(node), reach)) nodes.push_back(node);
  return nodes;
}

} // namespace phasefield
