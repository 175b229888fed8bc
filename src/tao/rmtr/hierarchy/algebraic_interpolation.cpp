// Borrows the interpolations that one of PETSc's algebraic multigrid preconditioners builds.
#include "support/block_matrix.hpp"
#include "support/sparse_rows.hpp"
#include "tao/rmtr/hierarchy/transfers.hpp"

#include <cmath>

namespace taormtr {
namespace {

// An AIJ copy with a positive diagonal, which the coarsening algorithms assume and a Hessian need not have.
Owned<Mat> coarseningMatrix(Mat hessian, PetscInt blockSize) {
  Owned<Mat> copy;
  PetscInt first = 0, end = 0;
  TRY(MatGetOwnershipRange(hessian, &first, &end));
  const SparseRows rows = localRows(BlockMatrix(hessian, 1).mat());
  SparseRows positive;
  for (PetscInt row = 0; row < rows.rows(); ++row) {
    double diagonal = 0, others = 0;
    for (PetscInt k = rows.starts[row]; k < rows.starts[row + 1]; ++k) {
      if (!std::isfinite(rows.values[k])) continue;
      if (rows.columns[k] == first + row)
        diagonal = rows.values[k];
      else {
        others += std::abs(rows.values[k]);
        positive.add(rows.columns[k], rows.values[k]);
      }
    }
    positive.add(first + row, diagonal > 0 ? diagonal : others > 0 ? others : 1);
    positive.endRow();
  }
  TRY(MatCreate(commOf(hessian), copy.put()));
  TRY(MatSetSizes(copy, end - first, end - first, PETSC_DETERMINE, PETSC_DETERMINE));
  TRY(MatSetBlockSize(copy, blockSize));
  TRY(MatSetType(copy, MATAIJ));
  TRY(MatSeqAIJSetPreallocationCSR(copy, positive.starts.data(), positive.columns.data(), positive.values.data()));
  TRY(MatMPIAIJSetPreallocationCSR(copy, positive.starts.data(), positive.columns.data(), positive.values.data()));
  TRY(MatSetOption(copy, MAT_SYMMETRIC, PETSC_TRUE));
  return copy;
}

} // namespace

std::vector<Owned<Mat>> algebraicInterpolations(Mat hessian, CoarseningLimits limits, const std::string &prefix,
                                                std::string &method) {
  PetscInt blockSize = 1;
  MatNullSpace modes = nullptr;
  TRY(MatGetBlockSize(hessian, &blockSize));
  TRY(MatGetNearNullSpace(hessian, &modes));
  const Owned<Mat> matrix = coarseningMatrix(hessian, blockSize);
  TRY(MatSetNearNullSpace(matrix, modes));

  Owned<PC> pc;
  TRY(PCCreate(commOf(hessian), pc.put()));
  TRY(PCSetOptionsPrefix(pc, prefix.c_str()));
  // Classical interpolation is positive, which suits bounds. Aggregation can take blocks and near-null modes.
  const bool classical = PetscDefined(HAVE_HYPRE) && blockSize == 1 && !modes;
  TRY(PCSetType(pc, classical ? PCHYPRE : PCGAMG));
  TRY(PCSetOperators(pc, matrix, matrix));
  TRY(PCGAMGSetCoarseEqLim(pc, limits.coarseSize));
  TRY(PCSetFromOptions(pc));
  REQUIRE(hasType(pc.get(), PCGAMG) || hasType(pc.get(), PCHYPRE), commOf(hessian), PETSC_ERR_SUP,
          "-%spc_type must be gamg or hypre", prefix.c_str());
  method = hasType(pc.get(), PCGAMG) ? PCGAMG : PCHYPRE;
  TRY(PCSetUp(pc));

  PetscInt levels = 0;
  Mat *matrices = nullptr;
  TRY(PCGetInterpolations(pc, &levels, &matrices));
  std::vector<Owned<Mat>> all(levels - 1), interpolations;
  for (PetscInt l = 0; l + 1 < levels; ++l) *all[l].put() = matrices[l];
  TRY(PetscFree(matrices));
  for (; !all.empty() && static_cast<PetscInt>(interpolations.size()) + 1 < limits.levels; all.pop_back()) {
    PetscInt fine = 0, coarse = 0;
    TRY(MatGetSize(all.back(), &fine, &coarse));
    if (fine <= limits.coarseSize || coarse == 0) break;
    interpolations.insert(interpolations.begin(), all.back());
  }
  return interpolations;
}

} // namespace taormtr
