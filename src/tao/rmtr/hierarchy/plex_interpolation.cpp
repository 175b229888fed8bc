// The interpolation between two DMs. On a uniformly refined DMPlex with vertex unknowns, the topology alone gives it.
#include "support/sparse_rows.hpp"
#include "tao/rmtr/hierarchy/transfers.hpp"

#include <petscdmplex.h>
#include <petscdmplextransform.h>

#include <algorithm>

namespace taormtr {
namespace {

// The number of unknowns on each vertex, or 0 if they vary, are constrained, or also sit elsewhere.
PetscInt unknownsPerVertex(DM dm) {
  PetscSection section = nullptr, anchors = nullptr;
  PetscInt first = 0, end = 0, storage = 0, perVertex = 0;
  PetscBool constrained = PETSC_FALSE;
  TRY(DMGetLocalSection(dm, &section));
  TRY(DMPlexGetAnchors(dm, &anchors, nullptr));
  TRY(DMPlexGetDepthStratum(dm, 0, &first, &end));
  TRY(PetscSectionGetStorageSize(section, &storage));
  TRY(PetscSectionHasConstraints(section, &constrained));
  TRY(PetscSectionGetMaxDof(section, &perVertex));
  perVertex = static_cast<PetscInt>(maxOver(commOf(dm), perVertex));
  bool uniform = !constrained && !anchors && storage == perVertex * (end - first);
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

// A fine vertex is a coarse vertex, or the centre of a coarse edge, quadrilateral or hexahedron.
Owned<Mat> vertexInterpolation(DM coarse, DM fine, DMPlexTransform transform, PetscInt blockSize) {
  PetscSection coarseSection = nullptr, fineSection = nullptr;
  PetscInt coarseSize = 0, fineSize = 0, first = 0, end = 0, firstVertex = 0, endVertex = 0;
  TRY(DMGetGlobalSection(coarse, &coarseSection));
  TRY(DMGetGlobalSection(fine, &fineSection));
  TRY(PetscSectionGetConstrainedStorageSize(coarseSection, &coarseSize));
  TRY(PetscSectionGetConstrainedStorageSize(fineSection, &fineSize));
  TRY(DMPlexGetChart(coarse, &first, &end));
  TRY(DMPlexGetDepthStratum(coarse, 0, &firstVertex, &endVertex));
  const Partition fineNodes(commOf(fine), fineSize / blockSize);

  std::vector<PetscInt> sources(fineNodes.owned());
  for (PetscInt point = first; point < end; ++point) {
    DMPolytopeType type = DM_POLYTOPE_UNKNOWN;
    TRY(DMPlexGetCellType(coarse, point, &type));
    if (type != DM_POLYTOPE_POINT && type != DM_POLYTOPE_SEGMENT && type != DM_POLYTOPE_QUADRILATERAL &&
        type != DM_POLYTOPE_HEXAHEDRON)
      continue;
    PetscInt vertex = 0, offset = 0;
    TRY(DMPlexTransformGetTargetPoint(transform, type, DM_POLYTOPE_POINT, point, 0, &vertex));
    TRY(PetscSectionGetOffset(fineSection, vertex, &offset));
    if (offset >= 0) sources[offset / blockSize - fineNodes.first()] = point;
  }

  SparseRows rows;
  for (const PetscInt point : sources) {
    PetscInt size = 0, *closure = nullptr;
    TRY(DMPlexGetTransitiveClosure(coarse, point, PETSC_TRUE, &size, &closure));
    for (PetscInt k = 0; k < 2 * size; k += 2) {
      if (closure[k] < firstVertex || closure[k] >= endVertex) continue;
      PetscInt offset = 0;
      TRY(PetscSectionGetOffset(coarseSection, closure[k], &offset));
      rows.columns.push_back((offset < 0 ? -(offset + 1) : offset) / blockSize);
    }
    TRY(DMPlexRestoreTransitiveClosure(coarse, point, PETSC_TRUE, &size, &closure));
    rows.endRow();
    rows.values.resize(rows.columns.size(), 1.0 / static_cast<double>(rows.length(rows.rows() - 1)));
  }
  return matrixFromRows(commOf(fine), rows, coarseSize / blockSize, blockSize);
}

} // namespace

Owned<Mat> createInterpolation(DM coarse, DM fine) {
  if (hasType(coarse, DMPLEX) && hasType(fine, DMPLEX) && hasFiniteElements(fine)) {
    const PetscInt blockSize = unknownsPerVertex(fine);
    if (blockSize > 0 && unknownsPerVertex(coarse) == blockSize)
      if (const Owned<DMPlexTransform> transform = regularRefinement(coarse, fine))
        return vertexInterpolation(coarse, fine, transform, blockSize);
  }
  Owned<Mat> interpolation;
  TRY(DMCreateInterpolation(coarse, fine, interpolation.put(), nullptr));
  return interpolation;
}

} // namespace taormtr
