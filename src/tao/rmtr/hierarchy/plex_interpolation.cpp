// The interpolation between two DMs. On a uniformly refined DMPlex with vertex unknowns, the topology alone gives it.
#include "support/sparse_rows.hpp"
#include "tao/rmtr/hierarchy/transfers.hpp"

#include <petscdmplex.h>
#include <petscdmplextransform.h>

#include <algorithm>
#include <cmath>

namespace taormtr {
namespace {

// The number of unknowns on each vertex, or 0 if they vary or also sit elsewhere.
PetscInt unknownsPerVertex(DM dm) {
  PetscSection section = nullptr, anchors = nullptr;
  PetscInt first = 0, end = 0, storage = 0, perVertex = 0;
  PetscBool pointMajor = PETSC_FALSE;
  TRY(DMGetLocalSection(dm, &section));
  TRY(DMPlexGetAnchors(dm, &anchors, nullptr));
  TRY(DMPlexGetDepthStratum(dm, 0, &first, &end));
  TRY(PetscSectionGetStorageSize(section, &storage));
  TRY(PetscSectionGetPointMajor(section, &pointMajor));
  TRY(PetscSectionGetMaxDof(section, &perVertex));
  perVertex = static_cast<PetscInt>(maxOver(commOf(dm), perVertex));
  bool uniform = pointMajor && !anchors && storage == perVertex * (end - first);
  for (PetscInt vertex = first; uniform && vertex < end; ++vertex) {
    PetscInt count = 0;
    TRY(PetscSectionGetDof(section, vertex, &count));
    uniform = count == perVertex;
  }
  return anyOver(commOf(dm), !uniform) ? 0 : perVertex;
}

// Returns nothing unless `fine` is what a regular refinement of `coarse` gives.
Owned<DMPlexTransform> regularRefinement(DM coarse, DM fine) {
  PetscBool regular = PETSC_FALSE;
  TRY(DMPlexGetRegularRefinement(fine, &regular));
  if (!regular) return {};
  Owned<DMPlexTransform> transform;
  TRY(DMPlexTransformCreate(commOf(coarse), transform.put()));
  TRY(DMPlexTransformSetDM(transform, coarse));
  TRY(DMPlexTransformSetType(transform, DMPLEXREFINEREGULAR));
  TRY(DMPlexTransformSetUp(transform));
  PetscInt first = 0, end = 0, finePoints = 0, produced = 0;
  TRY(DMPlexGetChart(coarse, &first, &end));
  TRY(DMPlexGetChart(fine, nullptr, &finePoints));
  for (PetscInt point = first; point < end; ++point) {
    DMPolytopeType type = DM_POLYTOPE_UNKNOWN, *types = nullptr;
    PetscInt kinds = 0, *counts = nullptr, *cones = nullptr, *orientations = nullptr;
    TRY(DMPlexGetCellType(coarse, point, &type));
    TRY(DMPlexTransformCellTransform(transform, type, point, nullptr, &kinds, &types, &counts, &cones, &orientations));
    for (PetscInt k = 0; k < kinds; ++k) produced += counts[k];
  }
  return anyOver(commOf(coarse), produced != finePoints) ? Owned<DMPlexTransform>() : transform;
}

// Global numbers of the unknowns on the vertices.
class VertexUnknowns {
public:
  explicit VertexUnknowns(DM dm) {
    PetscInt owned = 0;
    TRY(DMGetLocalSection(dm, &local_));
    TRY(DMGetGlobalSection(dm, &global_));
    TRY(PetscSectionGetConstrainedStorageSize(global_, &owned));
    all_ = Partition(commOf(dm), owned);
  }

  const Partition &all() const { return all_; }

  // Negative where a boundary condition has removed the unknown.
  PetscInt number(PetscInt vertex, PetscInt component) const {
    PetscInt offset = 0, count = 0;
    const PetscInt *removed = nullptr;
    TRY(PetscSectionGetOffset(global_, vertex, &offset));
    TRY(PetscSectionGetConstraintDof(local_, vertex, &count));
    if (count > 0) TRY(PetscSectionGetConstraintIndices(local_, vertex, &removed));
    if (std::find(removed, removed + count, component) != removed + count) return -1;
    const auto before = std::count_if(removed, removed + count, [&](PetscInt other) { return other < component; });
    return (offset < 0 ? -(offset + 1) : offset) + component - static_cast<PetscInt>(before);
  }

private:
  PetscSection local_ = nullptr, global_ = nullptr;
  Partition all_;
};

// A fine vertex is a coarse vertex, or the centre of a coarse edge, quadrilateral or hexahedron.
Owned<Mat> vertexInterpolation(DM coarse, DM fine, DMPlexTransform transform, PetscInt components) {
  const VertexUnknowns from(coarse), to(fine);
  PetscInt first = 0, end = 0;
  TRY(DMPlexGetChart(coarse, &first, &end));
  std::vector<std::pair<PetscInt, PetscInt>> sources(to.all().owned()); // a coarse point and a component
  for (PetscInt point = first; point < end; ++point) {
    DMPolytopeType type = DM_POLYTOPE_UNKNOWN;
    TRY(DMPlexGetCellType(coarse, point, &type));
    if (type != DM_POLYTOPE_POINT && type != DM_POLYTOPE_SEGMENT && type != DM_POLYTOPE_QUADRILATERAL &&
        type != DM_POLYTOPE_HEXAHEDRON)
      continue;
    PetscInt vertex = 0;
    TRY(DMPlexTransformGetTargetPoint(transform, type, DM_POLYTOPE_POINT, point, 0, &vertex));
    for (PetscInt component = 0; component < components; ++component)
      if (const PetscInt row = to.number(vertex, component); to.all().owns(row))
        sources[row - to.all().first()] = {point, component};
  }

  SparseRows rows;
  std::vector<PetscInt> corners;
  PetscInt lastPoint = -1;
  for (const auto &[point, component] : sources) {
    if (std::exchange(lastPoint, point) != point) {
      DMPolytopeType type = DM_POLYTOPE_UNKNOWN;
      PetscInt size = 0, *closure = nullptr;
      TRY(DMPlexGetCellType(coarse, point, &type));
      TRY(DMPlexGetTransitiveClosure(coarse, point, PETSC_TRUE, &size, &closure));
      corners.clear();
      for (PetscInt k = size - DMPolytopeTypeGetNumVertices(type); k < size; ++k) corners.push_back(closure[2 * k]);
      TRY(DMPlexRestoreTransitiveClosure(coarse, point, PETSC_TRUE, &size, &closure));
    }
    for (const PetscInt corner : corners)
      if (const PetscInt column = from.number(corner, component); column >= 0)
        rows.add(column, 1.0 / static_cast<double>(corners.size()));
    rows.endRow();
  }
  return matrixFromRows(commOf(fine), rows, from.all().owned());
}

// The values that the nodes of a fine cell's element take from the basis of its parent: [node][coarse function].
std::vector<double> childWeights(DM coarse, PetscInt parent, DM fine, PetscInt child, PetscFE element) {
  PetscDualSpace dual = nullptr;
  PetscInt size = 0;
  TRY(PetscFEGetDualSpace(element, &dual));
  TRY(PetscDualSpaceGetDimension(dual, &size));
  std::vector<double> weights(static_cast<std::size_t>(size) * size, 0.0);
  for (PetscInt node = 0; node < size; ++node) {
    PetscQuadrature functional = nullptr;
    PetscInt dimension = 0, components = 0, count = 0;
    const PetscReal *points = nullptr, *factors = nullptr;
    TRY(PetscDualSpaceGetFunctional(dual, node, &functional));
    TRY(PetscQuadratureGetData(functional, &dimension, &components, &count, &points, &factors));
    std::vector<PetscReal> real(static_cast<std::size_t>(count) * dimension), inParent(real.size());
    TRY(DMPlexReferenceToCoordinates(fine, child, count, points, real.data()));
    TRY(DMPlexCoordinatesToReference(coarse, parent, count, real.data(), inParent.data()));
    PetscTabulation table = nullptr;
    TRY(PetscFECreateTabulation(element, 1, count, inParent.data(), 0, &table));
    for (PetscInt q = 0; q < count; ++q)
      for (PetscInt b = 0; b < size; ++b)
        for (PetscInt c = 0; c < components; ++c)
          weights[node * size + b] += factors[q * components + c] * table->T[0][(q * size + b) * components + c];
    TRY(PetscTabulationDestroy(&table));
  }
  return weights;
}

// For elements of any order on tetrahedra, where PETSc has no nested interpolation.
Owned<Mat> tabulatedInterpolation(DM coarse, DM fine, DMPlexTransform transform) {
  const Partition from = VertexUnknowns(coarse).all(), to = VertexUnknowns(fine).all();
  std::vector<std::vector<std::pair<PetscInt, double>>> entries(to.owned());
  PetscInt fields = 0, first = 0, end = 0;
  TRY(DMGetNumFields(fine, &fields));
  TRY(DMPlexGetHeightStratum(fine, 0, &first, &end));
  TRY(DMGetCoordinatesLocalSetUp(coarse));
  TRY(DMGetCoordinatesLocalSetUp(fine));
  for (PetscInt field = 0; field < fields; ++field)
    for (PetscInt child = first; child < end; ++child) {
      PetscObject element = nullptr;
      PetscInt parent = 0;
      TRY(DMGetField(fine, field, nullptr, &element));
      TRY(DMPlexTransformGetSourcePoint(transform, child, nullptr, nullptr, &parent, nullptr));
      const std::vector<PetscInt> rows = closureUnknowns(fine, child, field),
                                  columns = closureUnknowns(coarse, parent, field);
      const std::vector<double> weights = childWeights(coarse, parent, fine, child, reinterpret_cast<PetscFE>(element));
      for (std::size_t i = 0; i < rows.size(); ++i) {
        if (!to.owns(rows[i]) || !entries[rows[i] - to.first()].empty()) continue;
        for (std::size_t j = 0; j < columns.size(); ++j)
          if (const double weight = weights[i * columns.size() + j]; columns[j] >= 0 && std::abs(weight) > 1e-10)
            entries[rows[i] - to.first()].emplace_back(columns[j], weight);
      }
    }
  SparseRows rows;
  for (const auto &row : entries) {
    for (const auto &[column, weight] : row) rows.add(column, weight);
    rows.endRow();
  }
  return matrixFromRows(commOf(fine), rows, from.owned());
}

bool hasTetrahedra(DM dm) {
  DMLabel types = nullptr;
  PetscInt count = 0;
  TRY(DMPlexGetCellTypeLabel(dm, &types));
  TRY(DMLabelGetStratumSize(types, DM_POLYTOPE_TETRAHEDRON, &count));
  return anyOver(commOf(dm), count > 0);
}

} // namespace

std::vector<PetscInt> closureUnknowns(DM dm, PetscInt cell, PetscInt field) {
  PetscSection local = nullptr, global = nullptr;
  PetscInt count = 0, *indices = nullptr, offsets[32] = {};
  TRY(DMGetLocalSection(dm, &local));
  TRY(DMGetGlobalSection(dm, &global));
  TRY(DMPlexGetClosureIndices(dm, local, global, cell, PETSC_TRUE, &count, &indices, offsets, nullptr));
  std::vector<PetscInt> unknowns(indices + offsets[field], indices + offsets[field + 1]);
  TRY(DMPlexRestoreClosureIndices(dm, local, global, cell, PETSC_TRUE, &count, &indices, offsets, nullptr));
  return unknowns;
}

Owned<Mat> createInterpolation(DM coarse, DM fine) {
  if (hasType(coarse, DMPLEX) && hasType(fine, DMPLEX))
    if (const Owned<DMPlexTransform> transform = regularRefinement(coarse, fine)) {
      const PetscInt components = unknownsPerVertex(fine);
      if (components > 0 && unknownsPerVertex(coarse) == components)
        return vertexInterpolation(coarse, fine, transform, components);
      if (hasFiniteElements(fine) && hasTetrahedra(fine)) return tabulatedInterpolation(coarse, fine, transform);
    }
  Owned<Mat> interpolation;
  TRY(DMCreateInterpolation(coarse, fine, interpolation.put(), nullptr));
  return interpolation;
}

} // namespace taormtr
