#include "phasefield/mesh/discretisation.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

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

// Refinement numbers the old vertices first and scatters neighbours through memory. This follows the cells, which it
// keeps together.
Owned<IS> localityOrder(DM dm) {
  PetscInt points = 0, firstVertex = 0, cells = 0;
  TRY(DMPlexGetChart(dm, nullptr, &points));
  TRY(DMPlexGetDepthStratum(dm, 0, &firstVertex, nullptr));
  TRY(DMPlexGetHeightStratum(dm, 0, nullptr, &cells));
  std::vector<PetscInt> order(points);
  std::iota(order.begin(), order.end(), 0);
  std::vector<char> placed(points, 0);
  PetscInt next = firstVertex;
  // By cones, because a closure would look up the type of each of its points.
  const auto place = [&](const auto &self, PetscInt point) -> void {
    if (std::exchange(placed[point], 1)) return;
    PetscInt size = 0;
    const PetscInt *cone = nullptr;
    TRY(DMPlexGetConeSize(dm, point, &size));
    TRY(DMPlexGetCone(dm, point, &cone));
    if (size == 0) order[next++] = point;
    for (PetscInt k = 0; k < size; ++k) self(self, cone[k]);
  };
  for (PetscInt cell = 0; cell < cells; ++cell) place(place, cell);
  Owned<IS> permutation;
  TRY(ISCreateGeneral(PETSC_COMM_SELF, points, order.data(), PETSC_COPY_VALUES, permutation.put()));
  return permutation;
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

std::string pointText(const Point &point, int dimension) {
  return format("(%.10g, %.10g%s)", point[0], point[1], dimension == 3 ? format(", %.10g", point[2]).c_str() : "");
}

void attachFields(DM dm) {
  DM coarse = nullptr;
  PetscInt known = 0;
  TRY(DMGetCoarseDM(dm, &coarse));
  if (coarse) TRY(DMGetNumFields(coarse, &known));
  for (PetscInt field = 0; field < known; ++field) {
    PetscObject element = nullptr;
    TRY(DMGetField(coarse, field, nullptr, &element));
    TRY(DMSetField(dm, field, nullptr, element));
  }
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
  const PetscInt components[] = {dimension, 1};
  std::vector<PetscInt> unknowns(2 * (dimension + 1), 0); // by field and depth
  unknowns[0] = dimension;
  unknowns[dimension + 1] = 1;
  Owned<PetscSection> section;
  TRY(DMPlexCreateSection(dm, nullptr, components, unknowns.data(), 0, nullptr, nullptr, nullptr, localityOrder(dm),
                          section.put()));
  TRY(DMSetLocalSection(dm, section));
}

Discretisation::Discretisation(DM dm) : dm_(share(dm)), cellType_(cellTypeOf(dm)) {
  dimension_ = static_cast<int>(DMPolytopeTypeGetDim(cellType_));
  nodesPerCell_ = static_cast<int>(DMPolytopeTypeGetNumVertices(cellType_));
  PetscSection global = nullptr, coordinateSection = nullptr;
  PetscInt owned = 0, endVertex = 0, firstCell = 0, endCell = 0;
  Vec coordinates = nullptr;
  TRY(DMGetGlobalSection(dm, &global));
  TRY(PetscSectionGetConstrainedStorageSize(global, &owned));
  TRY(DMPlexGetDepthStratum(dm, 0, &firstVertex_, &endVertex));
  TRY(DMPlexGetHeightStratum(dm, 0, &firstCell, &endCell));
  TRY(DMGetBoundingBox(dm, box_.low.data(), box_.high.data()));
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

Discretisation::Discretisation(const Discretisation &whole, const std::vector<PetscInt> &cells,
                               std::vector<PetscInt> &nodesInWhole)
    : dm_(whole.dm_), cellType_(whole.cellType_), dimension_(whole.dimension_), nodesPerCell_(whole.nodesPerCell_),
      box_(whole.box_) {
  std::vector<PetscInt> corners, renumbered;
  for (const PetscInt cell : cells)
    for (int a = 0; a < nodesPerCell_; ++a)
      corners.push_back(whole.cellNodes_[static_cast<std::size_t>(cell) * nodesPerCell_ + a]);
  renumbered.reserve(corners.size());
  for (const PetscInt node : corners) renumbered.push_back(whole.globalNode(node));
  const Subset used(whole.nodes_, renumbered);
  nodes_ = used.partition;
  nodesInWhole = used.owned;
  ghosts_ = localize(nodes_, renumbered);
  cellNodes_.assign(renumbered.begin(), renumbered.end());
  coordinates_.resize(static_cast<std::size_t>(localNodes()) * dimension_);
  const auto place = [&](PetscInt node, PetscInt inWhole) {
    std::copy_n(whole.position(inWhole).begin(), dimension_,
                &coordinates_[static_cast<std::size_t>(node) * dimension_]);
  };
  for (PetscInt node = 0; node < nodes_.owned(); ++node) place(node, nodesInWhole[node]);
  for (std::size_t k = 0; k < corners.size(); ++k)
    if (renumbered[k] >= nodes_.owned()) place(renumbered[k], corners[k]);
}

PetscFE Discretisation::scalarElement() const {
  PetscObject element = nullptr;
  TRY(DMGetField(dm_, 1, nullptr, &element));
  return reinterpret_cast<PetscFE>(element);
}

Owned<Vec> Discretisation::createCoordinateVector() const {
  Owned<Vec> vector;
  TRY(VecCreate(comm(), vector.put()));
  TRY(VecSetSizes(vector, nodes_.owned() * dimension_, PETSC_DETERMINE));
  TRY(VecSetBlockSize(vector, dimension_));
  TRY(VecSetType(vector, VECSTANDARD));
  std::copy_n(coordinates_.begin(), localSize(vector), Writer(vector).data());
  return vector;
}

SparseRows Discretisation::cellsOfNodes() const {
  SparseRows nodesOfCells;
  nodesOfCells.columns.assign(cellNodes_.begin(), cellNodes_.end());
  for (std::size_t cell = 1; cell <= cells(); ++cell)
    nodesOfCells.starts.push_back(static_cast<PetscInt>(cell * nodesPerCell_));
  return nodesOfCells.transposed(localNodes());
}

Point Discretisation::centre(std::size_t cell) const {
  Point sum{};
  for (int a = 0; a < nodesPerCell_; ++a) sum = sum + position(cellNodes_[cell * nodesPerCell_ + a]);
  return (1.0 / nodesPerCell_) * sum;
}

double Discretisation::longestEdge(std::size_t cell) const {
  using Edges = std::vector<std::pair<int, int>>;
  static const Edges triangle{{0, 1}, {1, 2}, {2, 0}}, quadrilateral{{0, 1}, {1, 2}, {2, 3}, {3, 0}};
  static const Edges tetrahedron{{0, 1}, {1, 2}, {2, 0}, {0, 3}, {1, 3}, {2, 3}};
  static const Edges hexahedron{{0, 1}, {1, 2}, {2, 3}, {3, 0}, {4, 5}, {5, 6},
                                {6, 7}, {7, 4}, {0, 4}, {1, 7}, {2, 6}, {3, 5}};
  const Edges &edges = dimension_ == 2 ? (nodesPerCell_ == 3 ? triangle : quadrilateral)
                                       : (nodesPerCell_ == 4 ? tetrahedron : hexahedron);
  const std::int32_t *nodes = &cellNodes_[cell * nodesPerCell_];
  double longest = 0;
  for (const auto &[a, b] : edges) longest = std::max(longest, length(position(nodes[a]) - position(nodes[b])));
  return longest;
}

std::vector<Face> Discretisation::faces() const {
  const std::vector<Sharing> sharing = sharingOfPoints(dm_);
  PetscInt first = 0, end = 0;
  if (cells() > 0) TRY(DMPlexGetHeightStratum(dm_, 1, &first, &end));
  std::vector<Face> all;
  all.reserve(end - first);
  for (PetscInt face = first; face < end; ++face) {
    PetscInt count = 0;
    const PetscInt *sides = nullptr;
    TRY(DMPlexGetSupportSize(dm_, face, &count));
    TRY(DMPlexGetSupport(dm_, face, &sides));
    all.push_back(
        {face, sides[0], count > 1 ? sides[1] : -1, sharing[face] != Sharing::none, sharing[face] == Sharing::ghost});
  }
  return all;
}

std::vector<PetscInt> Discretisation::nodesOf(PetscInt point) const {
  std::vector<PetscInt> nodes;
  PetscInt size = 0, *closure = nullptr;
  TRY(DMPlexGetTransitiveClosure(dm_, point, PETSC_TRUE, &size, &closure));
  for (PetscInt k = 0; k < size; ++k)
    if (const PetscInt vertex = closure[2 * k] - firstVertex_; vertex >= 0 && vertex < localNodes())
      nodes.push_back(nodeOfVertex_[vertex]);
  TRY(DMPlexRestoreTransitiveClosure(dm_, point, PETSC_TRUE, &size, &closure));
  return nodes;
}

std::vector<PetscInt> Discretisation::labelledPoints(const std::string &label, int depth) const {
  std::vector<PetscInt> selected;
  Owned<IS> points;
  TRY(DMGetStratumIS(dm_, label.c_str(), 1, points.put()));
  if (!points || cells() == 0) return selected;
  PetscInt count = 0, first = 0, end = 0;
  const PetscInt *indices = nullptr;
  TRY(DMPlexGetDepthStratum(dm_, depth, &first, &end));
  TRY(ISGetLocalSize(points, &count));
  TRY(ISGetIndices(points, &indices));
  std::copy_if(indices, indices + count, std::back_inserter(selected),
               [&](PetscInt point) { return point >= first && point < end; });
  TRY(ISRestoreIndices(points, &indices));
  return selected;
}

void Discretisation::sumOntoOwners(std::vector<double> &values, int width) const {
  const std::size_t owned = static_cast<std::size_t>(nodes_.owned()) * width;
  Halo(nodes_, ghosts_, width).combine(values.data() + owned, values.data(), MPI_SUM);
  values.resize(owned);
}

} // namespace phasefield
