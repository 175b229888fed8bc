#include "quartic.hpp"
#include "support/scalar_copy.hpp"
#include "tao/rmtr/multigrid/coarse_linear_solver.hpp"

TEST(CoarseLinearSolver, JudgesEachMatrixOfASequenceByItself) {
  for (const char *options : {"", "-pc_factor_mat_solver_type mumps"}) {
    const ScopedOptions scope(options);
    Owned<KSP> ksp;
    TRY(KSPCreate(PETSC_COMM_WORLD, ksp.put()));
    CoarseLinearSolver solver(ksp, 40, true, 1e-13);
    for (const double shift : {1.0, -0.5, 2.0, -0.2}) {
      const Owned<Mat> matrix = randomGraphMatrix(40, 1, shift);
      solver.setMatrix({matrix, 1}, nullptr);
      EXPECT_EQ(solver.foundIndefinite(), shift < 0) << options;
      const Owned<Vec> b = randomInput(matrix, 2), x = duplicate(b);
      solver.solve(b, x);
      EXPECT_EQ(relativeGap(times(matrix, x), b) < 1e-10, shift > 0) << options;
    }
  }
}

TEST(BlockMatrix, AScalarViewEqualsTheBlocksAndLeavesTheirStorageAlone) {
  const Owned<Mat> original = gridMatrix(createGrid({{7, 6}, 3}));
  const BlockMatrix blocks(original, 3), scalar(blocks.mat(), 1), again(blocks.mat(), 3);
  const Owned<Vec> x = randomInput(original, 1);
  EXPECT_LT(relativeGap(times(scalar.mat(), x), times(original, x)), 1e-15);
  EXPECT_EQ(again.own().values, blocks.own().values);
  EXPECT_EQ(again.remote().values, blocks.remote().values);
}
