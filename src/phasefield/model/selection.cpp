#include "phasefield/model/selection.hpp"

#include <algorithm>

namespace phasefield {
namespace {

bool holds(const Discretisation &space, Box box, const Point &point) {
  if (space.dimension() == 2) box.low[2] = box.high[2] = 0;
  return box.holds(point, 1e-8 * space.extent());
}

enum class Sharing : char { none, owned, ghost };

std::vector<Sharing> sharingOfPoints(DM dm) {
  PetscSF forest = nullptr;
  PetscInt points = 0, roots = 0, leaves = 0;
  const PetscInt *ghosts = nullptr, *degrees = nullptr;
  TRY(DMPlexGetChart(dm, nullptr, &points));
  std::vector<Sharing> sharing(points, Sharing::none);
  if (sizeOf(commOf(dm)) == 1) return sharing;
  TRY(DMGetPointSF(dm, &forest));
  TRY(PetscSFGetGraph(forest, &roots, &leaves, &ghosts, nullptr));
  TRY(PetscSFComputeDegreeBegin(forest, &degrees));
  TRY(PetscSFComputeDegreeEnd(forest, &degrees));
  for (PetscInt point = 0; point < roots; ++point)
    if (degrees[point] > 0) sharing[point] = Sharing::owned;
  for (PetscInt k = 0; k < leaves; ++k) sharing[ghosts ? ghosts[k] : k] = Sharing::ghost;
  return sharing;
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
  const std::vector<Sharing> sharing = sharingOfPoints(space.dm());
  std::vector<PetscInt> faces;
  if (!selection.box) {
    for (const PetscInt face : space.labelledPoints(WantedGroup{selection.group, false}.label(), space.dimension() - 1))
      if (sharing[face] != Sharing::ghost) faces.push_back(face);
    return faces;
  }
  PetscInt first = 0, end = 0;
  if (space.cells() > 0) TRY(DMPlexGetHeightStratum(space.dm(), 1, &first, &end));
  const auto inside = [&](PetscInt node) { return holds(space, *selection.box, space.position(node)); };
  for (PetscInt face = first; face < end; ++face) {
    PetscInt cells = 0;
    TRY(DMPlexGetSupportSize(space.dm(), face, &cells));
    if (cells != 1 || sharing[face] != Sharing::none) continue;
    const std::vector<PetscInt> nodes = space.nodesOf(face);
    if (std::all_of(nodes.begin(), nodes.end(), inside)) faces.push_back(face);
  }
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
