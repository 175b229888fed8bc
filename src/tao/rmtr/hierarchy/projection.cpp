// The choice of a projection, and the two that need nothing but the interpolation.
#include "support/sparse_rows.hpp"
#include "tao/rmtr/hierarchy/transfers.hpp"

#include <cmath>

namespace taormtr {
namespace {

// The transpose of a matrix that has the interpolation's shape, with each row scaled to sum to one.
// Returns nothing if a row is empty.
Owned<Mat> normalisedTranspose(Mat interpolation, const SparseRows &rows) {
  PetscInt coarse = 0;
  TRY(MatGetLocalSize(interpolation, nullptr, &coarse));
  Owned<Mat> projection;
  Owned<Vec> sums;
  TRY(MatTranspose(matrixFromRows(commOf(interpolation), rows, coarse), MAT_INITIAL_MATRIX, projection.put()));
  TRY(MatCreateVecs(projection, nullptr, sums.put()));
  TRY(MatGetRowSum(projection, sums));
  PetscReal smallest = 0;
  TRY(VecMin(sums, nullptr, &smallest));
  if (smallest <= 0) return {};
  TRY(VecReciprocal(sums));
  TRY(MatDiagonalScale(projection, sums, nullptr));
  return projection;
}

// A fine unknown that copies a single coarse one sits at the same node.
Owned<Mat> injection(Mat interpolation) {
  const SparseRows rows = localRows(interpolation);
  SparseRows twins;
  for (PetscInt row = 0; row < rows.rows(); ++row) {
    for (PetscInt k = rows.starts[row]; k < rows.starts[row + 1]; ++k) {
      double others = 0;
      for (PetscInt j = rows.starts[row]; j < rows.starts[row + 1]; ++j)
        others += j == k ? 0 : std::abs(rows.values[j]);
      if (std::abs(rows.values[k] - 1) + others < 1e-10) twins.add(rows.columns[k], 1);
    }
    twins.endRow();
  }
  return normalisedTranspose(interpolation, twins);
}

Owned<Mat> average(Mat interpolation) {
  SparseRows rows = localRows(interpolation);
  for (double &value : rows.values) value = std::abs(value);
  return normalisedTranspose(interpolation, rows);
}

} // namespace

Owned<Mat> createProjection(DM fine, Mat interpolation, TaoRMTRProjectionType type) {
  MPI_Comm comm = commOf(interpolation);
  const bool finiteElements = fine && hasFiniteElements(fine);
  if (type == TAO_RMTR_PROJECTION_L2 || (type == TAO_RMTR_PROJECTION_AUTO && finiteElements)) {
    REQUIRE(finiteElements, comm, PETSC_ERR_ARG_WRONG, "The l2 projection needs a DMPlex whose fields are all PetscFE");
    return dualBasisProjection(fine, interpolation);
  }
  if (type != TAO_RMTR_PROJECTION_AVERAGE) {
    if (Owned<Mat> projection = injection(interpolation)) return projection;
    REQUIRE(type == TAO_RMTR_PROJECTION_AUTO, comm, PETSC_ERR_ARG_WRONG,
            "Injection needs a fine unknown that copies each coarse one, and this interpolation lacks some");
  }
  Owned<Mat> projection = average(interpolation);
  REQUIRE(projection, comm, PETSC_ERR_ARG_WRONG, "The interpolation has a column of zeros");
  return projection;
}

} // namespace taormtr
