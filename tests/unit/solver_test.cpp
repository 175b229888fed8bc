// The solver on problems whose answers a stock solver or the optimality conditions confirm.
#include "fracture_mesh.hpp"
#include "quartic.hpp"

namespace {

const char *const cycles[] = {"", "-tao_rmtr_cycle recursive", "-tao_rmtr_levels 1"};

} // namespace

TEST(RandomProblems, ConvexOnesMatchAStockSolver) {
  for (int seed = 0; seed < 12; ++seed) {
    SCOPED_TRACE(seed);
    const ScopedOptions options(std::string("-tao_gatol 1e-11 ") + cycles[seed % 3]);
    Quartic problem(randomGraphMatrix(20 + 70 * seed, seed, 0.01), 10 * seed, seed % 2);
    problem.solveAndCheck(problem.createTao(), 1e-11);
    EXPECT_LT(relativeGap(problem.x, problem.stockSolution()), 1e-5);
  }
}

TEST(RandomProblems, NonConvexOnesEndCritical) {
  for (int seed = 0; seed < 18; ++seed) {
    SCOPED_TRACE(seed);
    const ScopedOptions options(cycles[seed % 3]);
    const double shift = -4 * noise(seed, 0);
    Quartic problem(seed % 2 ? randomGraphMatrix(20 + 30 * seed, seed, shift)
                             : gridMatrix(createGrid({{15 + seed, 14}}), shift),
                    10 * seed);
    problem.solveAndCheck(problem.createTao());
  }
}

TEST(RandomProblems, SingularAndZeroHessiansAreSolved) {
  for (const char *cycle : cycles)
    for (const double scale : {1.0, 0.0}) {
      const ScopedOptions options(cycle);
      Quartic problem(gridMatrix(createGrid({{16, 12}, 1, true}), -1e-3), 3, 0);
      TRY(MatScale(problem.A, scale));
      TRY(VecSet(problem.lower, -3));
      TRY(VecSet(problem.upper, 2));
      problem.solveAndCheck(problem.createTao());
    }
}

TEST(RandomProblems, TheRatioSurvivesALargeOffset) {
  for (const char *cycle : cycles) {
    const ScopedOptions options(std::string("-tao_gatol 1e-11 ") + cycle);
    Quartic problem(gridMatrix(createGrid({{20, 20}})), 1);
    problem.offset = 1e9;
    EXPECT_LT(problem.solveAndCheck(problem.createTao(), 1e-11), 30);
  }
}

TEST(Grids, OfAnyShapeGiveAMultilevelSolve) {
  for (const GridShape &shape :
       {GridShape{{1000}}, GridShape{{501}, 2, true}, GridShape{{100, 37}}, GridShape{{4, 300}},
        GridShape{{30, 19}, 3, true}, GridShape{{13, 10, 11}}, GridShape{{8, 7, 9}, 4, true}, GridShape{{17, 12}, 5}}) {
    SCOPED_TRACE(shape.sizes[0]);
    // Coarsening to the end leaves some ranks with nothing.
    const ScopedOptions options("-tao_rmtr_coarse_size 1");
    Quartic problem(gridMatrix(createGrid(shape), 1e-3), 1);
    const Owned<Tao> tao = problem.createTao();
    EXPECT_LE(problem.solveAndCheck(tao), 12);
    EXPECT_GE(levelsOf(tao), 3);
    EXPECT_CONTAINS(viewOf(tao), "from the DMDA");
  }
}

TEST(Grids, AnIllConditionedLineConvergesDespiteSinglePrecision) {
  const PetscInt size = 100000;
  Quartic problem(gridMatrix(createGrid({{size}}), -1e-3), 1, 0);
  TRY(VecSet(problem.b, 8.0 / size / size));
  TRY(VecSet(problem.lower, 0));
  TRY(VecSet(problem.upper, 0.5));
  const ScopedOptions options("-tao_gatol 1e-12");
  const Owned<Tao> tao = problem.createTao();
  TRY(TaoSolve(tao));
  EXPECT_GT(reasonOf(tao), 0);
  EXPECT_LT(problem.values.size(), 20U);
  // The parabola 4 t^2 meets the obstacle at t = sqrt(1/8), and the mean follows.
  PetscScalar sum = 0;
  TRY(VecSum(problem.x, &sum));
  EXPECT_NEAR(sum / size, 0.5 - std::sqrt(0.125) / 3, 1e-4);
}

TEST(Hierarchies, ComeFromADMPlex) {
  const std::vector<Owned<DM>> levels = phasefield::createLevels(PETSC_COMM_WORLD, {"", specimens[1], 3}, {});
  Owned<Mat> matrix;
  TRY(DMCreateMatrix(levels.back(), matrix.put()));
  TRY(MatShift(matrix, 1));
  Quartic problem(matrix, 1);
  const Owned<Tao> tao = problem.createTao();
  problem.solveAndCheck(tao);
  EXPECT_CONTAINS(viewOf(tao), "levels: 4 (from the DMPlex hierarchy)");
}

TEST(Hierarchies, AreAlgebraicWithoutADM) {
  for (const std::string method : {"gamg", PetscDefined(HAVE_HYPRE) ? "hypre" : "gamg"})
    for (const char *cycle : {cycles[0], cycles[1]})
      for (const PetscInt components : {1, 2}) {
        const ScopedOptions options("-tao_rmtr_amg_pc_type " + method + " " + cycle);
        const Owned<Mat> matrix = gridMatrix(createGrid({{40, 31}, components}));
        TRY(MatSetDM(matrix, nullptr));
        Quartic problem(matrix, 2);
        const Owned<Tao> tao = problem.createTao();
        EXPECT_LE(problem.solveAndCheck(tao), 30);
        EXPECT_CONTAINS(viewOf(tao), "algebraic, from " + method);
      }
}

TEST(Hierarchies, HonourTheNearNullSpace) {
  const auto coarseUnknowns = [](PetscInt modes) {
    const ScopedOptions options("-tao_rmtr_levels 2 -tao_rmtr_factor_memory 0");
    Quartic problem(randomGraphMatrix(900, 1, 0.01), 2);
    const Owned<Vec> constant = duplicate(problem.x), wave = duplicate(problem.x);
    TRY(VecSet(constant, 1.0 / 30));
    fill(wave, [](PetscInt i) { return std::cos(2 * PETSC_PI * static_cast<double>(i) / 900) / std::sqrt(450.0); });
    const Vec vectors[] = {constant, wave};
    Owned<MatNullSpace> space;
    TRY(MatNullSpaceCreate(PETSC_COMM_WORLD, PETSC_FALSE, modes, vectors, space.put()));
    TRY(MatSetNearNullSpace(problem.H, space));
    const Owned<Tao> tao = problem.createTao();
    problem.solveAndCheck(tao);
    const std::string view = viewOf(tao);
    return std::stoi(view.substr(view.find("level 0: ") + 9));
  };
  EXPECT_EQ(coarseUnknowns(2), 2 * coarseUnknowns(1));
}

TEST(Hierarchies, TinyProblemsHaveOneLevel) {
  Quartic problem(randomGraphMatrix(2, 1, 1), 1);
  const Owned<Tao> tao = problem.createTao();
  problem.solveAndCheck(tao);
  EXPECT_CONTAINS(viewOf(tao), "one level, since the problem is tiny");
}

TEST(CoarseSolvers, AllCopeWithIndefiniteMatrices) {
  std::vector<std::pair<std::string, std::string>> choices{{"pc_type jacobi", "type: jacobi"}};
  if (PetscDefined(HAVE_MUMPS)) choices.emplace_back("pc_factor_mat_solver_type mumps", "factorization: mumps");
  if (PetscDefined(HAVE_SUPERLU_DIST))
    choices.emplace_back("pc_factor_mat_solver_type superlu_dist", "factorization: superlu_dist");
  if (PetscDefined(HAVE_HYPRE)) choices.emplace_back("pc_type hypre", "type: hypre");
  for (const auto &[option, evidence] : choices)
    for (const char *cycle : cycles)
      for (const double shift : {0.0, -0.3}) {
        SCOPED_TRACE(option + " " + cycle);
        const ScopedOptions options("-tao_rmtr_coarse_" + option + " " + cycle);
        Quartic problem(gridMatrix(createGrid({{15, 15}}), shift), 1);
        TRY(VecSet(problem.lower, -1));
        TRY(VecSet(problem.upper, 0.5));
        const Owned<Tao> tao = problem.createTao();
        problem.solveAndCheck(tao);
        EXPECT_CONTAINS(viewOf(tao), evidence);
      }
}
