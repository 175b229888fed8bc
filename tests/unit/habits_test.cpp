// What stock solvers let a program do.
#include "habits.hpp"

using Conditions = Habits::Conditions;
using Matrix = Habits::Matrix;
using Solver = Habits::Solver;

static PetscInt expectSolved(HabitualProgram &program) {
  SCOPED_TRACE(program.habits.describe());
  EXPECT_GT(program.solve(), 0);
  EXPECT_LT(program.relativeError(), 2e-5);
  EXPECT_EQ(program.strayHessians, 0);
  return program.iterations;
}

static PetscInt expectSolved(const Habits &habits, const GridShape &shape = {{25, 22}}) {
  HabitualProgram program(habits, 1, shape);
  return expectSolved(program);
}

TEST(Habits, MixedAtRandomGiveTheStockSolution) {
  PetscInt seeds = 96;
  TRY(PetscOptionsGetInt(nullptr, nullptr, "-habit_seeds", &seeds, nullptr));
  for (int seed = 0; seed < seeds; ++seed) {
    const bool recursive = seed % 8 == 7;
    const ScopedOptions options(recursive ? "-tao_rmtr_cycle recursive" : "");
    Habits habits = Habits::random(seed);
    // Only the accelerated cycle notices an objective that disagrees.
    if (recursive && habits.values != Habits::Values::offset) habits.values = Habits::Values::exact;
    SCOPED_TRACE(format("seed %d: %s", seed, habits.describe().c_str()));
    const int fields = seed % 3 == 0 && habits.matrix != Matrix::baij && !habits.floats ? 2 : 1;
    HabitualProgram program(habits, seed, {{25, 22}, fields});
    EXPECT_LE(expectSolved(program), recursive ? 100 : 15);
    // A solved problem stays solved, however far below the round-off the tolerances then lie.
    for (int again = 0; again < 2; ++again) {
      EXPECT_GT(program.solve(), 0);
      EXPECT_LE(program.iterations, recursive ? 30 : 5);
    }
  }
}

TEST(Habits, ConditionsTakeAboutAsManyIterationsInAnyForm) {
  for (const Solver solver : {Solver::tao, Solver::snes})
    for (const bool withDM : {true, false}) {
      Habits habits;
      habits.solver = solver;
      habits.withDM = withDM;
      const PetscInt asBounds = expectSolved(habits, {{65, 65}});
      for (const Conditions form : {Conditions::eliminated, Conditions::rows}) {
        habits.conditions = form;
        EXPECT_LE(expectSolved(habits, {{65, 65}}), asBounds + 2);
      }
      for (const Conditions form : {Conditions::penalty, Conditions::integratedPenalty})
        for (const double penalty : {1e7, 1e31, 1e100}) {
          habits.conditions = form;
          habits.penalty = penalty;
          EXPECT_LE(expectSolved(habits, {{65, 65}}), asBounds + 2) << penalty;
        }
    }
}

TEST(Habits, DefaultTolerancesHoldInAnyUnits) {
  for (const Solver solver : {Solver::tao, Solver::snes})
    for (const auto &[energy, length] : {std::pair(1e9, 1.0), {1e-14, 1.0}, {1.0, 1e9}, {1.0, 1e-9}, {1e30, 1e-3}}) {
      Habits habits;
      habits.solver = solver;
      habits.energyUnit = energy;
      habits.lengthUnit = length;
      EXPECT_LE(expectSolved(habits), 12);
    }
}

TEST(Habits, TheKindOfHessianMayChangeBetweenSolves) {
  for (const bool withDM : {true, false}) {
    Habits habits;
    habits.withDM = withDM;
    HabitualProgram program(habits, 1);
    for (const Matrix kind : {Matrix::aij, Matrix::shell, Matrix::baij, Matrix::nest, Matrix::shell, Matrix::aij}) {
      program.changeMatrix(kind);
      TRY(VecZeroEntries(program.x));
      EXPECT_LE(expectSolved(program), 10);
    }
  }
}

TEST(Habits, OneIterationIsANewtonStepForThePresentParameters) {
  Habits habits;
  habits.solver = Solver::snes;
  habits.withBounds = false;
  HabitualProgram program(habits, 1);
  program.plain.quartic = 0;
  expectSolved(program);
  TRY(MatScale(program.plain.A, 10));
  TRY(VecScale(program.plain.b, 1e3));
  TRY(SNESSetTolerances(program.snes, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT, 1, PETSC_DEFAULT));
  program.solve();
  EXPECT_EQ(program.iterations, 1);
  EXPECT_LT(program.relativeError(), 1e-4);
}

TEST(Habits, BoundsThatCrossByRoundOffAreEqual) {
  Quartic problem(gridMatrix(createGrid({{17, 15}})), 1);
  fill(problem.lower, [](PetscInt i) { return i == 3 ? 2e-16 : i == 200 ? 1 + 4e-16 : -1; });
  fill(problem.upper, [](PetscInt i) { return i == 3 ? 0 : 1; });
  const Owned<Tao> tao = problem.createTao();
  TRY(TaoSolve(tao));
  TRY(VecPointwiseMin(problem.lower, problem.lower, problem.upper));
  EXPECT_GT(reasonOf(tao), 0);
  EXPECT_LT(problem.criticality(), 1e-9);
}

TEST(Habits, TheGradientMayBeThatOfAnotherInnerProduct) {
  const auto overMass = [](Tao tao, Vec x, PetscReal *f, Vec g, void *context) {
    PetscCall(Quartic::objectiveAndGradient(tao, x, f, g, context));
    return VecScale(g, 400);
  };
  Quartic problem(randomGraphMatrix(200, 1, 0.5), 1);
  const Owned<Tao> tao = problem.createTao(TAORMTR, false);
  TRY(TaoSetObjectiveAndGradient(tao, nullptr, overMass, &problem));
  TRY(TaoSetTolerances(tao, 1e-4, 0, 0));
  EXPECT_LE(problem.solveAndCheck(tao, 1e-6), 100);
}

TEST(Habits, AMonitorMayMoveTheSolution) {
  Quartic problem(gridMatrix(createGrid({{17, 15}})), 1);
  const Owned<Tao> tao = problem.createTao();
  const auto restartOnce = [](Tao solver, void *context) {
    PetscInt iteration = 0;
    PetscCall(TaoGetIterationNumber(solver, &iteration));
    if (iteration == 2) PetscCall(VecZeroEntries(static_cast<Quartic *>(context)->x));
    return TaoDefaultConvergenceTest(solver, nullptr);
  };
  TRY(TaoSetConvergenceTest(tao, restartOnce, &problem));
  TRY(TaoSolve(tao));
  EXPECT_LT(problem.criticality(), 1.01e-10);
  EXPECT_GT(problem.values.at(3), problem.values.at(2));
}

TEST(Habits, ACallbackMayReconfigureTheSolver) {
  Quartic problem(gridMatrix(createGrid({{17, 15}})), 1);
  const Owned<Tao> tao = problem.createTao();
  TRY(TaoSetUpdate(
      tao, [](Tao solver, PetscInt, void *) { return TaoSetFromOptions(solver); }, nullptr));
  problem.solveAndCheck(tao);
}

TEST(Failures, ACallbacksErrorLeavesTheLastIterate) {
  Quartic problem(gridMatrix(createGrid({{17, 15}})), 1);
  const auto failing = [](Tao tao, Vec x, PetscReal *f, Vec g, void *context) {
    return guarded([&] {
      REQUIRE(static_cast<Quartic *>(context)->values.size() < 2, PETSC_COMM_SELF, PETSC_ERR_USER, "no more");
      TRY(Quartic::objectiveAndGradient(tao, x, f, g, context));
    });
  };
  const Owned<Tao> tao = problem.createTao();
  TRY(TaoSetObjectiveAndGradient(tao, nullptr, failing, &problem));
  EXPECT_CONTAINS(errorOf([&] { TRY(TaoSolve(tao)); }), "no more");
  PetscReal value = 0;
  TRY(Quartic::objectiveAndGradient(nullptr, problem.x, &value, duplicate(problem.x), &problem));
  EXPECT_EQ(value, problem.values.back());
}
