#include "phasefield/mesh/discretisation.hpp"

#include <algorithm>
#include <cmath>

namespace phasefield {
namespace {

// A rank without cells learns the type from the others.
DMPolytopeType cellTypeOf(DM dm) {
  PetscInt first = 0, end = 0;
  DMPolytopeType type = DM_POLYTOPE_POINT;
  TRY(DMPlexGetHeightStratum(dm, 0, &first, &end));
  if (end > first) TRY(DMPlexGetCellType(dm, first, &type));
  return static_cast<DMPolytopeType>(maxOver(commOf(dm), type));
}

// Rules with a point for each node. The simplex rules are exact for the energy; the others are Gauss's.
Owned<PetscQuadrature> quadratureFor(DMPolytopeType type) {
  Owned<PetscQuadrature> rule;
  const PetscInt dimension = DMPolytopeTypeGetDim(type), count = DMPolytopeTypeGetNumVertices(type);
  if (count > dimension + 1) {
    TRY(PetscDTGaussTensorQuadrature(dimension, 1, 2, -1, 1, rule.put()));
    return rule;
  }
  const auto vertices = static_cast<double>(count), far = (1 - 1 / std::sqrt(vertices + 1)) / vertices;
  PetscReal *points = nullptr, *weights = nullptr;
  TRY(PetscMalloc1(count * dimension, &points));
  TRY(PetscMalloc1(count, &weights));
  for (PetscInt point = 0; point < count; ++point) {
    weights[point] = (dimension == 2 ? 2.0 : 4.0 / 3) / vertices;
    for (PetscInt axis = 0; axis < dimension; ++axis)
      points[point * dimension + axis] = 2 * (point == axis ? 1 - (vertices - 1) * far : far) - 1;
  }
  TRY(PetscQuadratureCreate(PETSC_COMM_SELF, rule.put()));
  TRY(PetscQuadratureSetOrder(rule, 2));
  TRY(PetscQuadratureSetData(rule, dimension, 1, count, points, weights));
  return rule;
}

} // namespace

void attachFields(DM dm) {
  DM coarse = nullptr;
  PetscInt known = 0;
  TRY(DMGetCoarseDM(dm, &coarse));
  if (coarse) TRY(DMGetNumFields(coarse, &known));
  if (known > 0) TRY(DMCopyFields(coarse, dm));
  const DMPolytopeType type = cellTypeOf(dm);
  const PetscInt dimension = DMPolytopeTypeGetDim(type);
  for (PetscInt field = known; field < 2; ++field) {
    Owned<PetscFE> element;
    TRY(PetscFECreateLagrangeByCell(PETSC_COMM_SELF, dimension, field == 0 ? dimension : 1, type, 1, PETSC_DETERMINE,
                                    element.put()));
    TRY(PetscFESetQuadrature(element, quadratureFor(type)));
    TRY(PetscObjectSetName(object(element.get()), field == 0 ? "displacement" : "damage"));
    TRY(DMSetField(dm, field, nullptr, object(element.get())));
  }
  TRY(DMCreateDS(dm));
}

Discretisation::Discretisation(DM dm) : dm_(share(dm)) {
  const DMPolytopeType type = cellTypeOf(dm);
  dimension_ = static_cast<int>(DMPolytopeTypeGetDim(type));
  nodesPerCell_ = static_cast<int>(DMPolytopeTypeGetNumVertices(type));
  PetscSection global = nullptr, coordinateSection = nullptr;
  PetscInt owned = 0, endVertex = 0, firstCell = 0, endCell = 0;
  Vec coordinates = nullptr;
  TRY(DMGetGlobalSection(dm, &global));
  TRY(PetscSectionGetConstrainedStorageSize(global, &owned));
  TRY(DMPlexGetDepthStratum(dm, 0, &firstVertex_, &endVertex));
  TRY(DMPlexGetHeightStratum(dm, 0, &firstCell, &endCell));
  TRY(DMGetCoordinateSection(dm, &coordinateSection));
  TRY(DMGetCoordinatesLocal(dm, &coordinates));
  nodes_ = Partition(commOf(dm), owned / blockSize());

  for (PetscInt vertex = firstVertex_; vertex < endVertex; ++vertex) {
    PetscInt offset = 0;
    TRY(PetscSectionGetOffset(global, vertex, &offset));
    nodeOfVertex_.push_back((offset < 0 ? -(offset + 1) : offset) / blockSize());
  }
  ghosts_ = localize(nodes_, nodeOfVertex_);

  coordinates_.resize(nodeOfVertex_.size() * dimension_);
  const Reader positions(coordinates);
  for (PetscInt vertex = firstVertex_; vertex < endVertex; ++vertex) {
    PetscInt offset = 0;
    TRY(PetscSectionGetOffset(coordinateSection, vertex, &offset));
    std::copy_n(&positions[offset], dimension_,
                &coordinates_[static_cast<std::size_t>(nodeOfVertex_[vertex - firstVertex_]) * dimension_]);
  }

  cellNodes_.reserve(static_cast<std::size_t>(endCell - firstCell) * nodesPerCell_);
  for (PetscInt cell = firstCell; cell < endCell; ++cell) {
    PetscInt size = 0, *closure = nullptr;
    TRY(DMPlexGetTransitiveClosure(dm, cell, PETSC_TRUE, &size, &closure));
    for (PetscInt k = 2 * (size - nodesPerCell_); k < 2 * size; k += 2)
      cellNodes_.push_back(static_cast<std::int32_t>(nodeOfVertex_[closure[k] - firstVertex_]));
    TRY(DMPlexRestoreTransitiveClosure(dm, cell, PETSC_TRUE, &size, &closure));
  }
}

PetscFE Discretisation::scalarElement() const {
  PetscObject element = nullptr;
  TRY(DMGetField(dm_, 1, nullptr, &element));
  return reinterpret_cast<PetscFE>(element);
}

SparseRows Discretisation::cellsOfNodes() const {
  SparseRows nodesOfCells;
  nodesOfCells.columns.assign(cellNodes_.begin(), cellNodes_.end());
  for (std::size_t cell = 1; cell <= cells(); ++cell)
    nodesOfCells.starts.push_back(static_cast<PetscInt>(cell * nodesPerCell_));
  return nodesOfCells.transposed(localNodes());
}

std::vector<PetscInt> Discretisation::labelledNodes(const std::string &label) const {
  std::vector<PetscInt> selected;
  Owned<IS> points;
  TRY(DMGetStratumIS(dm_, label.c_str(), 1, points.put()));
  if (!points) return selected;
  PetscInt count = 0;
  const PetscInt *indices = nullptr;
  TRY(ISGetLocalSize(points, &count));
  TRY(ISGetIndices(points, &indices));
  for (PetscInt k = 0; k < count; ++k) {
    const PetscInt vertex = indices[k] - firstVertex_;
    if (vertex >= 0 && vertex < localNodes() && nodeOfVertex_[vertex] < nodes_.owned())
      selected.push_back(nodeOfVertex_[vertex]);
  }
  TRY(ISRestoreIndices(points, &indices));
  return selected;
}

double Discretisation::longestEdge() const {
  PetscInt first = 0, end = 0;
  TRY(DMPlexGetDepthStratum(dm_, 1, &first, &end));
  double longest = 0;
  for (PetscInt edge = first; edge < end; ++edge) {
    const PetscInt *ends = nullptr;
    TRY(DMPlexGetCone(dm_, edge, &ends));
    const double *a = position(nodeOfVertex_[ends[0] - firstVertex_]),
                 *b = position(nodeOfVertex_[ends[1] - firstVertex_]);
    double squared = 0;
    for (int axis = 0; axis < dimension_; ++axis) squared += (a[axis] - b[axis]) * (a[axis] - b[axis]);
    longest = std::max(longest, squared);
  }
  return std::sqrt(maxOver(comm(), longest));
}

double Discretisation::extent() const {
  double longest = 0;
  for (int axis = 0; axis < dimension_; ++axis) {
    double low = PETSC_MAX_REAL, high = PETSC_MIN_REAL;
    for (PetscInt node = 0; node < localNodes(); ++node) {
      low = std::min(low, position(node)[axis]);
      high = std::max(high, position(node)[axis]);
    }
    longest = std::max(longest, maxOver(comm(), high) - minOver(comm(), low));
  }
  return longest;
}

} // namespace phasefield
