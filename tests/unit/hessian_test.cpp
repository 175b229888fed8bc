// Whatever form of Hessian a program has, or lacks.
#include "quartic.hpp"

namespace {

Quartic plate(PetscInt components, bool withDM) {
  const Owned<Mat> matrix = gridMatrix(createGrid({{21, 18}, components}));
  if (!withDM) TRY(MatSetDM(matrix, nullptr));
  return {matrix, 1};
}

Owned<Mat> shellOf(Mat matrix) {
  const auto multiply = [](Mat shell, Vec x, Vec y) {
    Mat inner = nullptr;
    PetscCall(MatShellGetContext(shell, &inner));
    return MatMult(inner, x, y);
  };
  PetscInt size = 0;
  Owned<Mat> shell;
  TRY(MatGetLocalSize(matrix, &size, nullptr));
  TRY(MatCreateShell(PETSC_COMM_WORLD, size, size, PETSC_DETERMINE, PETSC_DETERMINE, matrix, shell.put()));
  TRY(MatShellSetOperation(shell, MATOP_MULT, reinterpret_cast<void (*)()>(+multiply)));
  return shell;
}

} // namespace

TEST(Hessians, MayBeStoredInAnyFormat) {
  for (const char *type : {MATAIJ, MATBAIJ, MATSBAIJ, MATDENSE})
    for (const char *cycle : {"", "-tao_rmtr_cycle recursive", "-tao_rmtr_levels 1"})
      for (const bool withDM : {true, false}) {
        SCOPED_TRACE(std::string(type) + " " + cycle);
        const ScopedOptions options(cycle);
        Quartic problem = plate(2, withDM);
        const Owned<Mat> original = problem.A;
        TRY(MatConvert(original, type, MAT_INITIAL_MATRIX, problem.A.put()));
        TRY(MatDuplicate(problem.A, MAT_COPY_VALUES, problem.H.put()));
        if (type == std::string(MATDENSE) && (*cycle || !withDM)) continue;
        EXPECT_LE(problem.solveAndCheck(problem.createTao()), 20);
      }
}

TEST(Hessians, MayBeMatrixFree) {
  for (const bool withDM : {true, false}) {
    Quartic problem = plate(1, withDM);
    const Owned<Tao> tao = problem.createTao(TAORMTR, false);
    const Owned<Mat> shell = shellOf(problem.H);
    TRY(TaoSetHessian(tao, shell, shell, Quartic::hessian, &problem));
    EXPECT_LE(problem.solveAndCheck(tao), 12);
    EXPECT_EQ(levelsOf(tao) > 1, withDM);
  }
}

TEST(Hessians, MayHaveASeparatePreconditioningMatrix) {
  for (const char *cycle : {"", "-tao_rmtr_cycle recursive", "-tao_rmtr_levels 1"}) {
    const ScopedOptions options(cycle);
    Quartic problem = plate(1, false);
    const Owned<Tao> tao = problem.createTao(TAORMTR, false);
    Owned<Mat> rough;
    TRY(MatDuplicate(problem.A, MAT_COPY_VALUES, rough.put()));
    TRY(MatScale(rough, 0.6));
    TRY(TaoSetHessian(tao, shellOf(problem.H), rough, Quartic::hessian, &problem));
    EXPECT_LE(problem.solveAndCheck(tao), 25);
    EXPECT_CONTAINS(viewOf(tao), "with its preconditioning matrix");
  }
}

TEST(Hessians, MayChangeTheirPattern) {
  // Each call stores some more zeros.
  const auto growing = [](Tao, Vec x, Mat H, Mat, void *context) {
    return guarded([&] {
      Quartic &problem = *static_cast<Quartic *>(context);
      TRY(Quartic::hessian(nullptr, x, nullptr, nullptr, context));
      TRY(MatZeroEntries(H));
      const PetscInt ends[] = {problem.hessianCalls, globalSize(x) - 7 * problem.hessianCalls};
      const PetscScalar zeros[4] = {};
      TRY(MatSetOption(H, MAT_NEW_NONZERO_ALLOCATION_ERR, PETSC_FALSE));
      TRY(MatSetOption(H, MAT_NEW_NONZERO_LOCATION_ERR, PETSC_FALSE));
      TRY(MatSetValues(H, 2, ends, 2, ends, zeros, ADD_VALUES));
      TRY(MatAssemblyBegin(H, MAT_FINAL_ASSEMBLY));
      TRY(MatAssemblyEnd(H, MAT_FINAL_ASSEMBLY));
      TRY(MatAXPY(H, 1, problem.H, SUBSET_NONZERO_PATTERN));
    });
  };
  for (const char *cycle : {"", "-tao_rmtr_cycle recursive", "-tao_rmtr_levels 1"}) {
    const ScopedOptions options(cycle);
    Quartic problem = plate(1, true);
    problem.quartic = 50;
    Owned<Mat> changing;
    TRY(MatDuplicate(problem.A, MAT_COPY_VALUES, changing.put()));
    const Owned<Tao> tao = problem.createTao(TAORMTR, false);
    TRY(TaoSetHessian(tao, changing, changing, growing, &problem));
    EXPECT_LE(problem.solveAndCheck(tao), 15);
    EXPECT_GE(problem.hessianCalls, 3);
  }
}

TEST(Hessians, MayBeAbsent) {
  for (const bool withDM : {true, false}) {
    Quartic problem = plate(2, withDM);
    const Owned<Tao> tao = problem.createTao(TAORMTR, false);
    EXPECT_LE(problem.solveAndCheck(tao), withDM ? 12 : 300);
    EXPECT_CONTAINS(viewOf(tao), withDM ? "coloured differences" : "BFGS");
    EXPECT_EQ(levelsOf(tao) > 1, withDM);
  }
}

TEST(Hessians, MayBeWiderThanTheStencilOfTheDM) {
  for (const bool withShell : {true, false}) {
    Quartic problem = plate(1, true);
    const Owned<Mat> laplacian = problem.A;
    TRY(MatMatMult(laplacian, laplacian, MAT_INITIAL_MATRIX, PETSC_DEFAULT, problem.A.put()));
    TRY(MatShift(problem.A, 1));
    TRY(MatDuplicate(problem.A, MAT_COPY_VALUES, problem.H.put()));
    const Owned<Tao> tao = problem.createTao(TAORMTR, false);
    const Owned<Mat> shell = shellOf(problem.H);
    if (withShell) TRY(TaoSetHessian(tao, shell, shell, Quartic::hessian, &problem));
    EXPECT_LE(problem.solveAndCheck(tao), withShell ? 10 : 200);
    EXPECT_EQ(levelsOf(tao), 1);
  }
}

TEST(Hessians, MayBeAbsentOnADMThatGivesNoPattern) {
  Quartic problem = plate(1, true);
  DM grid = nullptr;
  TRY(VecGetDM(problem.x, &grid));
  TRY(DMSetMatrixPreallocateOnly(grid, PETSC_TRUE));
  problem.solveAndCheck(problem.createTao(TAORMTR, false));
}

TEST(Hessians, ThatAreNotSymmetricAreReported) {
  const auto skewed = [](Tao tao, Vec x, Mat H, Mat, void *context) {
    PetscCall(Quartic::hessian(tao, x, H, H, context));
    return MatDiagonalScale(H, randomLike(x, 1, 1, 1.05), nullptr);
  };
  Quartic problem = plate(1, true);
  const Owned<Tao> tao = problem.createTao();
  TRY(TaoSetHessian(tao, problem.H, problem.H, skewed, &problem));
  testing::internal::CaptureStderr();
  problem.solveAndCheck(tao);
  std::string said = testing::internal::GetCapturedStderr();
  broadcast(PETSC_COMM_WORLD, said);
  EXPECT_CONTAINS(said, "the Hessian is not symmetric");
}
