// Problems that are singular, nearly so, at a saddle, or not sparse.
#include "quartic.hpp"

namespace {

struct Unbounded : Quartic {
  Unbounded(Mat matrix, double weight) : Quartic(matrix, 1, weight) {
    TRY(VecSet(lower, PETSC_NINFINITY));
    TRY(VecSet(upper, PETSC_INFINITY));
  }
  void setMeanLoad(double mean) const {
    PetscScalar sum = 0;
    TRY(VecSum(b, &sum));
    TRY(VecShift(b, mean - sum / static_cast<double>(globalSize(b))));
  }
  // With the default tolerances.
  Owned<Tao> solve() {
    Owned<Tao> tao;
    TRY(TaoCreate(PETSC_COMM_WORLD, tao.put()));
    TRY(TaoSetType(tao, TAORMTR));
    TRY(TaoSetSolution(tao, x));
    TRY(TaoSetObjectiveAndGradient(tao, nullptr, objectiveAndGradient, this));
    TRY(TaoSetHessian(tao, H, H, hessian, this));
    TRY(TaoSetFromOptions(tao));
    TRY(TaoSolve(tao));
    return tao;
  }
};

// gridMatrix() adds a thousandth to the diagonal.
Owned<Mat> floatingMatrix(double leak) { return gridMatrix(createGrid({{48, 40}, 1, true}), leak - 1e-3); }

Owned<Vec> lessItsMean(Vec vector) {
  Owned<Vec> rest = plus(vector, 0, vector);
  PetscScalar sum = 0;
  TRY(VecSum(rest, &sum));
  TRY(VecShift(rest, -sum / static_cast<double>(globalSize(rest))));
  return rest;
}

PetscInt iterationsOf(Tao tao) {
  PetscInt iterations = 0;
  TRY(TaoGetIterationNumber(tao, &iterations));
  return iterations;
}

// Of gridMatrix() on a square.
double laplaceEigenvalue(int points, int k) {
  return 1e-3 + 8 * std::pow(std::sin(k * PETSC_PI / (2 * (points + 1))), 2);
}

} // namespace

TEST(Linear, TakesTwoStepsAndFewCyclesOnAGridOfAnySize) {
  const ScopedOptions options(
      "-tao_rmtr_coarsening algebraic -tao_gatol 0 -tao_grtol 0 -tao_gttol 1e-9 -tao_trust0 1e6");
  for (const PetscInt points : {97, 98, 99, 150}) {
    Unbounded problem(gridMatrix(createGrid({{points, points}}), -1e-3), 0);
    const Owned<Tao> tao = problem.solve();
    PetscInt cycles = 0;
    TRY(TaoGetLinearSolveIterations(tao, &cycles));
    EXPECT_LT(problem.criticality(), 1e-9 * norm(problem.b));
    EXPECT_EQ(iterationsOf(tao), 2) << points;
    EXPECT_LE(cycles, 24) << points;
  }
}

TEST(Singular, WithNoCurvatureAtTheStartStillGetsLevels) {
  const ScopedOptions options("-tao_rmtr_coarsening algebraic");
  Unbounded problem(gridMatrix(createGrid({{30, 30}})), 1);
  TRY(MatZeroEntries(problem.A));
  const Owned<Tao> tao = problem.solve();
  EXPECT_CONTAINS(viewOf(tao), "by aggregation");
  EXPECT_LT(problem.criticality(), 1e-7);
}

TEST(Singular, WithANetLoadSoonDivergesHoweverLargeTheEnergyGrows) {
  for (const double mean : {1.0, 1e-2, 1e-4}) {
    const ScopedOptions options(mean == 1e-2 ? "-tao_grtol 1e-7" : "");
    Unbounded problem(floatingMatrix(0), 0);
    problem.setMeanLoad(mean);
    const Owned<Tao> tao = problem.solve();
    EXPECT_LT(reasonOf(tao), 0) << mean;
    EXPECT_LE(iterationsOf(tao), 20) << mean;
  }
}

TEST(Singular, NearlySoHasTheRightShapeOnTopOfAHugeOffset) {
  Unbounded balanced(floatingMatrix(0), 0), leaking(floatingMatrix(1e-10), 0);
  balanced.setMeanLoad(0);
  leaking.setMeanLoad(1);
  EXPECT_GT(reasonOf(balanced.solve()), 0);
  EXPECT_GT(reasonOf(leaking.solve()), 0);
  EXPECT_NEAR(smallest(leaking.x), 1e10, 1e6);
  EXPECT_LT(relativeGap(lessItsMean(leaking.x), lessItsMean(balanced.x)), 1e-4);
}

TEST(Singular, WithABalancedLoadDoesNotDriftFar) {
  for (int seed = 0; seed < 20; ++seed) {
    Unbounded problem(floatingMatrix(0), 0);
    problem.b = randomLike(problem.x, seed);
    problem.setMeanLoad(0);
    EXPECT_GT(reasonOf(problem.solve()), 0) << seed;
    EXPECT_LT(norm(problem.x), 1000 * norm(lessItsMean(problem.x))) << seed;
  }
}

TEST(Singular, KeepsClearOfAnAttachedNullSpace) {
  for (const char *options : {"", "-tao_rmtr_cycle recursive"})
    for (const double mean : {0.0, 0.1}) {
      const ScopedOptions scope(options);
      Unbounded problem(floatingMatrix(0), 0);
      Owned<MatNullSpace> constants;
      TRY(MatNullSpaceCreate(PETSC_COMM_WORLD, PETSC_TRUE, 0, nullptr, constants.put()));
      TRY(MatSetNullSpace(problem.H, constants));
      problem.setMeanLoad(mean);
      EXPECT_GT(reasonOf(problem.solve()), 0);
      EXPECT_LT(relativeGap(times(problem.A, problem.x), lessItsMean(problem.b)), 1e-6);
      EXPECT_LT(relativeGap(problem.x, lessItsMean(problem.x)), 1e-10);
    }
}

TEST(Curvature, IsTheLowestEigenvalueWithItsMode) {
  for (const char *options : {"", "-tao_rmtr_cycle recursive", "-tao_rmtr_coarsening algebraic"})
    for (const double shift : {0.0, -0.05}) {
      const ScopedOptions scope(options);
      Unbounded problem(gridMatrix(createGrid({{33, 33}}), shift), 1);
      TRY(VecZeroEntries(problem.b));
      const Owned<Vec> mode = duplicate(problem.x);
      PetscReal value = 0;
      TRY(TaoRMTRGetLowestCurvature(problem.solve(), &value, mode));
      EXPECT_NEAR(value, laplaceEigenvalue(33, 1) + shift, 1e-6) << options;
      EXPECT_LT(norm(plus(times(problem.A, mode), -value, mode)), 1e-4);
      EXPECT_NEAR(norm(mode), 1, 1e-12);
    }
}

TEST(Curvature, LeadsFromASaddleToTheMinimum) {
  const Owned<Mat> matrix = gridMatrix(createGrid({{33, 33}}), -0.1);
  Unbounded nudged(matrix, 1);
  TRY(VecZeroEntries(nudged.b));
  TRY(VecSet(nudged.x, 0.1));
  nudged.solve();
  const ScopedOptions scope("-tao_rmtr_second_order");
  // The start may lie on a bound, which leaves one way down.
  for (const auto &[low, up] : {std::pair<double, double>(PETSC_NINFINITY, PETSC_INFINITY), {0, 1}, {-1, 0}}) {
    Unbounded problem(matrix, 1);
    TRY(VecZeroEntries(problem.b));
    TRY(VecSet(problem.lower, low));
    TRY(VecSet(problem.upper, up));
    const Owned<Tao> tao = problem.createTao();
    problem.solveAndCheck(tao);
    PetscReal value = 0;
    TRY(TaoRMTRGetLowestCurvature(tao, &value, nullptr));
    EXPECT_GT(value, 0);
    TRY(VecAbs(problem.x));
    EXPECT_LT(relativeGap(problem.x, nudged.x), 1e-6);
  }
}

TEST(Curvature, LeadsASnesFromASaddleToo) {
  const ScopedOptions scope("-snes_type rmtr -tao_rmtr_second_order");
  Unbounded problem(gridMatrix(createGrid({{33, 33}}), -0.1), 1);
  TRY(VecZeroEntries(problem.b));
  const auto residual = [](SNES, Vec x, Vec r, void *self) {
    PetscReal value = 0;
    return Quartic::objectiveAndGradient(nullptr, x, &value, r, self);
  };
  const auto jacobian = [](SNES, Vec x, Mat J, Mat, void *self) { return Quartic::hessian(nullptr, x, J, J, self); };
  Owned<SNES> snes;
  SNESConvergedReason reason = SNES_CONVERGED_ITERATING;
  TRY(SNESCreate(PETSC_COMM_WORLD, snes.put()));
  TRY(SNESSetFunction(snes, nullptr, residual, &problem));
  TRY(SNESSetJacobian(snes, problem.H, problem.H, jacobian, &problem));
  TRY(SNESSetFromOptions(snes));
  TRY(SNESSolve(snes, nullptr, problem.x));
  TRY(SNESGetConvergedReason(snes, &reason));
  EXPECT_GT(reason, 0);
  EXPECT_LT(problem.criticality(), 1e-7);
  EXPECT_NEAR(norm(problem.x, NORM_INFINITY), std::sqrt(0.1), 0.02);
}

TEST(LowRank, APenaltyOnTheTotalCostsFewCycles) {
  for (const double penalty : {1.0, 1e6}) {
    Quartic problem(gridMatrix(createGrid({{65, 65}})), 1, 0);
    TRY(VecShift(problem.b, 0.3));
    const Owned<Mat> sparse = problem.A;
    Owned<Mat> ones;
    Owned<Vec> weight;
    PetscScalar *entries = nullptr;
    TRY(MatCreateDense(PETSC_COMM_WORLD, localSize(problem.x), PETSC_DECIDE, PETSC_DETERMINE, 1, nullptr, ones.put()));
    TRY(MatDenseGetArray(ones, &entries));
    std::fill_n(entries, localSize(problem.x), 1.0 / 65);
    TRY(MatDenseRestoreArray(ones, &entries));
    TRY(MatAssemblyBegin(ones, MAT_FINAL_ASSEMBLY));
    TRY(MatAssemblyEnd(ones, MAT_FINAL_ASSEMBLY));
    TRY(VecCreateSeq(PETSC_COMM_SELF, 1, weight.put()));
    TRY(VecSet(weight, penalty));
    TRY(MatCreateLRC(sparse, ones, weight, nullptr, problem.A.put()));
    const Owned<Tao> tao = problem.createTao(TAORMTR, false);
    TRY(TaoSetHessian(
        tao, problem.A, problem.A, [](Tao, Vec, Mat, Mat, void *) { return PetscErrorCode{}; }, nullptr));
    TRY(TaoSetTolerances(tao, 1e-7, 0, 0));
    problem.solveAndCheck(tao, 1e-7);
    PetscInt cycles = 0;
    TRY(TaoGetLinearSolveIterations(tao, &cycles));
    EXPECT_LE(cycles, penalty > 1 ? 200 : 60) << penalty;
    EXPECT_GT(levelsOf(tao), 2);
  }
}

TEST(Flops, OfTheCyclesAreLogged) {
  Quartic problem(gridMatrix(createGrid({{65, 65}})), 1);
  const Owned<Tao> tao = problem.createTao();
  PetscLogDouble before = 0, after = 0;
  PetscInt cycles = 0;
  TRY(PetscGetFlops(&before));
  TRY(TaoSolve(tao));
  TRY(PetscGetFlops(&after));
  TRY(TaoGetLinearSolveIterations(tao, &cycles));
  // Two sweeps and a product, on five entries a row.
  EXPECT_GT(sumOver(PETSC_COMM_WORLD, after - before), 2 * 30.0 * 65 * 65 * static_cast<double>(cycles));
}
