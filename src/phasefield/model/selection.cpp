#include "phasefield/model/selection.hpp"

#include <algorithm>

namespace phasefield {
namespace {

bool holds(const Discretisation &space, Box box, const Point &point) {
  if (space.dimension() == 2) box.low[2] = box.high[2] = 0;
  return box.holds(point, 1e-8 * space.extent());
}

} // namespace

std::vector<PetscInt> selectedNodes(const Discretisation &space, const Selection &selection) {
  std::vector<PetscInt> nodes;
  if (selection.box) {
    for (PetscInt node = 0; node < space.nodes().owned(); ++node)
      if (holds(space, *selection.box, space.position(node))) nodes.push_back(node);
    return nodes;
  }
  for (const PetscInt vertex : space.labelledPoints(WantedGroup{selection.group, false}.label(), 0))
    if (const PetscInt node = space.nodesOf(vertex)[0]; node < space.nodes().owned()) nodes.push_back(node);
  return nodes;
}

std::vector<PetscInt> selectedFaces(const Discretisation &space, const Selection &selection) {
  std::vector<PetscInt> faces, labelled;
  if (!selection.box)
    labelled = space.labelledPoints(WantedGroup{selection.group, false}.label(), space.dimension() - 1);
  std::sort(labelled.begin(), labelled.end());
  const auto inBox = [&](PetscInt face) {
    const std::vector<PetscInt> nodes = space.nodesOf(face);
    return std::all_of(nodes.begin(), nodes.end(),
                       [&](PetscInt node) { return holds(space, *selection.box, space.position(node)); });
  };
  for (const Face &face : space.faces())
    if (selection.box ? face.onBoundary() && inBox(face.point)
                      : !face.ghost && std::binary_search(labelled.begin(), labelled.end(), face.point))
      faces.push_back(face.point);
  return faces;
}

std::vector<PetscInt> selectedCells(const Discretisation &space, const Selection &selection) {
  if (!selection.box) return space.labelledPoints(WantedGroup{selection.group, true}.label(), space.dimension());
  std::vector<PetscInt> cells;
  for (std::size_t cell = 0; cell < space.cells(); ++cell)
    if (holds(space, *selection.box, space.centre(cell))) cells.push_back(static_cast<PetscInt>(cell));
  return cells;
}

} // namespace phasefield
