// What a program may expect of any Tao type.
#include "quartic.hpp"

#include <cfloat>

namespace {

Quartic membrane() { return {gridMatrix(createGrid({{17, 15}})), 1}; }

const char *const cycles[] = {"", "-tao_rmtr_cycle recursive", "-tao_rmtr_levels 1"};

} // namespace

TEST(Bounds, MayBeAbsentOneSidedOrInfiniteInAnySpelling) {
  Quartic unbounded = membrane();
  TRY(VecSet(unbounded.lower, PETSC_NINFINITY));
  TRY(VecSet(unbounded.upper, PETSC_INFINITY));
  const Owned<Vec> expected = unbounded.stockSolution();
  for (const char *cycle : cycles)
    for (const double infinity : {PETSC_INFINITY, DBL_MAX, HUGE_VAL})
      for (const int given : {0, 1, 2, 3}) {
        const ScopedOptions options(cycle);
        Quartic problem = membrane();
        fill(problem.lower, [&](PetscInt) { return -infinity; });
        fill(problem.upper, [&](PetscInt) { return infinity; });
        const Owned<Tao> tao = problem.createTao();
        TRY(TaoSetVariableBounds(tao, given & 1 ? problem.lower.get() : nullptr,
                                 given & 2 ? problem.upper.get() : nullptr));
        problem.solveAndCheck(tao);
        EXPECT_LT(relativeGap(problem.x, expected), 1e-5);
      }
}

TEST(Bounds, MayComeFromARoutineAndHoldAnInfeasibleStart) {
  Quartic problem = membrane();
  const auto routine = [](Tao, Vec lower, Vec upper, void *context) {
    PetscCall(VecCopy(static_cast<Quartic *>(context)->lower, lower));
    return VecCopy(static_cast<Quartic *>(context)->upper, upper);
  };
  const Owned<Tao> tao = problem.createTao();
  TRY(TaoSetVariableBounds(tao, nullptr, nullptr));
  TRY(TaoSetVariableBoundsRoutine(tao, routine, &problem));
  TRY(VecSet(problem.x, 40));
  problem.solveAndCheck(tao);
}

TEST(Bounds, ThatCrossAreAnErrorOnEveryRank) {
  Quartic problem = membrane();
  fill(problem.lower, [](PetscInt i) { return i == 250 ? 2 : 0; });
  TRY(VecSet(problem.upper, 1));
  TRY(VecSet(problem.x, 7));
  EXPECT_CONTAINS(errorOf([&] { TRY(TaoSolve(problem.createTao())); }), "index 250");
  EXPECT_EQ(smallest(problem.x), 7);
}

TEST(Bounds, MayChangeBetweenSolvesThatShareTheirSetUp) {
  for (const char *cycle : {cycles[0], cycles[1]}) {
    const ScopedOptions options(cycle);
    Quartic problem = membrane();
    const Owned<Tao> tao = problem.createTao();
    std::vector<PetscObjectId> models;
    for (const double ceiling : {0.1, 0.0, 0.3}) {
      problem.upper = randomLike(problem.x, 1, ceiling, ceiling);
      TRY(TaoSetVariableBounds(tao, problem.lower, problem.upper));
      problem.solveAndCheck(tao);
      TaoRMTRModel model = nullptr;
      TRY(TaoRMTRGetModel(tao, 0, &model));
      TRY(PetscObjectGetId(object(model), &models.emplace_back()));
    }
    EXPECT_EQ(models.front(), models.back());
  }
}

TEST(Failures, UndefinedTrialPointsShrinkTheRadius) {
  // The barrier -log(1 - x) is undefined beyond 1, where the first Newton step lands.
  const auto barrier = [](Tao tao, Vec x, PetscReal *f, Vec g, void *context) {
    return guarded([&] {
      TRY(Quartic::objectiveAndGradient(tao, x, f, g, context));
      const Reader at(x);
      const Writer gradient(g);
      double sum = 0;
      for (PetscInt i = 0; i < at.size(); ++i) {
        sum -= std::log(1 - at[i]);
        gradient[i] += 1 / (1 - at[i]);
      }
      *f += sumOver(PETSC_COMM_WORLD, sum);
    });
  };
  for (const char *cycle : cycles)
    for (const double start : {0.0, 2.0}) {
      const ScopedOptions options(std::string("-tao_trust0 100 ") + cycle);
      Quartic problem = membrane();
      TRY(VecSet(problem.b, 10));
      TRY(VecSet(problem.upper, 100));
      TRY(VecSet(problem.x, start));
      const Owned<Tao> tao = problem.createTao(TAORMTR, false);
      TRY(TaoSetObjectiveAndGradient(tao, nullptr, barrier, &problem));
      TRY(TaoSolve(tao));
      EXPECT_EQ(reasonOf(tao), start < 1 ? TAO_CONVERGED_GATOL : TAO_DIVERGED_NAN);
      if (start < 1) {
        EXPECT_LT(norm(problem.x, NORM_INFINITY), 1);
      }
    }
}

TEST(Failures, ACollapsedRadiusIsNotConvergence) {
  const auto wrongGradient = [](Tao tao, Vec x, PetscReal *f, Vec g, void *context) {
    PetscCall(Quartic::objectiveAndGradient(tao, x, f, g, context));
    return VecScale(g, -1);
  };
  for (const char *cycle : cycles)
    for (const char *limit : {"", " -tao_steptol 1e-6"}) {
      const ScopedOptions options(std::string(cycle) + limit);
      Quartic problem = membrane();
      const Owned<Tao> tao = problem.createTao();
      TRY(TaoSetObjectiveAndGradient(tao, nullptr, wrongGradient, &problem));
      TRY(TaoSolve(tao));
      EXPECT_EQ(reasonOf(tao), TAO_DIVERGED_TR_REDUCTION) << cycle << limit;
      EXPECT_LE(problem.values.back(), problem.values.front() + 1e-12);
    }
}

TEST(Failures, AnUnreachableToleranceEndsSoon) {
  for (const char *cycle : cycles) {
    const ScopedOptions options(std::string("-tao_gatol 1e-30 ") + cycle);
    Quartic problem = membrane();
    const Owned<Tao> tao = problem.createTao();
    TRY(TaoSolve(tao));
    EXPECT_EQ(reasonOf(tao), TAO_DIVERGED_TR_REDUCTION);
    EXPECT_LT(problem.values.size(), 80U);
    EXPECT_LT(problem.criticality(), 1e-13);
  }
}

TEST(Failures, GeneralConstraintsAreRefused) {
  Quartic problem = membrane();
  const Owned<Tao> tao = problem.createTao();
  const auto copy = [](Tao, Vec x, Vec c, void *) { return VecCopy(x, c); };
  TRY(TaoSetEqualityConstraintsRoutine(tao, duplicate(problem.x), copy, nullptr));
  EXPECT_CONTAINS(errorOf([&] { TRY(TaoSolve(tao)); }), "bounds only");
}

TEST(Failures, AComplementarityProblemIsSentToItsOwnSolvers) {
  Quartic problem = membrane();
  const Owned<Tao> tao = problem.createTao();
  const auto copy = [](Tao, Vec x, Vec c, void *) { return VecCopy(x, c); };
  TRY(TaoSetConstraintsRoutine(tao, problem.b, copy, nullptr));
  EXPECT_CONTAINS(errorOf([&] { TRY(TaoSolve(tao)); }), "-tao_type ssils");
}

TEST(Failures, BadOptionsAreNamed) {
  for (const auto &[option, part] : {std::pair("-tao_rmtr_eta1 2", "-tao_rmtr_eta1 needs"),
                                     {"-tao_rmtr_levels 0", "-tao_rmtr_levels needs"},
                                     {"-tao_rmtr_model first_order", "TaoRMTRSetLevels()"},
                                     {"-tao_rmtr_cycle w", "accelerated, recursive"}}) {
    const ScopedOptions options(option);
    EXPECT_CONTAINS(errorOf([] { TRY(TaoSolve(membrane().createTao())); }), part);
  }
}

TEST(Tao, KeepsAHistoryAndObeysTheProgramsTest) {
  Quartic problem = membrane();
  const Owned<Tao> tao = problem.createTao();
  const auto stopAtTwo = [](Tao solver, void *) {
    return guarded([&] {
      PetscInt iterations = 0;
      TRY(TaoGetIterationNumber(solver, &iterations));
      if (iterations == 2) TRY(TaoSetConvergedReason(solver, TAO_CONVERGED_USER));
    });
  };
  PetscReal objectives[9] = {}, residuals[9] = {};
  TRY(TaoSetConvergenceTest(tao, stopAtTwo, nullptr));
  TRY(TaoSetConvergenceHistory(tao, objectives, residuals, nullptr, nullptr, 9, PETSC_TRUE));
  TRY(TaoSolve(tao));
  EXPECT_EQ(reasonOf(tao), TAO_CONVERGED_USER);
  ASSERT_EQ(problem.values.size(), 3U);
  for (int k = 0; k < 3; ++k) EXPECT_DOUBLE_EQ(objectives[k], problem.values[k]);
  EXPECT_NEAR(residuals[2], problem.criticality(), 1e-14);
}

TEST(Tao, ReadsOptionsUnderItsPrefixAndEachLevels) {
  const ScopedOptions options("-my_tao_type rmtr -my_tao_rmtr_cycle recursive -my_tao_rmtr_coarse_size 10 "
                              "-my_tao_rmtr_levels_qp_max_it 7 -my_tao_rmtr_levels_2_qp_max_it 3 "
                              "-my_tao_rmtr_coarse_pc_type jacobi -tao_rmtr_levels 1");
  Quartic problem = membrane();
  const Owned<Tao> tao = problem.createTao(TAOBNLS);
  TRY(TaoSetOptionsPrefix(tao, "my_"));
  TRY(TaoSetFromOptions(tao));
  problem.solveAndCheck(tao);
  const std::string view = viewOf(tao);
  EXPECT_CONTAINS(view, "level 1: 1 + 1 trust-region steps, each of at most 7");
  EXPECT_CONTAINS(view, "level 2: 1 + 1 trust-region steps, each of at most 3");
  EXPECT_CONTAINS(view, "type: jacobi");
}

TEST(Tao, ToleratesAConfiguredKSPAndAChangeOfType) {
  Quartic problem = membrane();
  const Owned<Tao> tao = problem.createTao();
  KSP ksp = nullptr;
  PC pc = nullptr;
  TRY(TaoGetKSP(tao, &ksp));
  TRY(KSPGetPC(ksp, &pc));
  TRY(PCSetType(pc, PCSHELL));
  TRY(KSPSetOperators(ksp, problem.A, problem.A));
  problem.solveAndCheck(tao);
  TRY(TaoSetType(tao, TAOBNCG));
  TRY(TaoRMTRSetLevels(tao, 5)); // ignored
  TRY(TaoSetType(tao, TAORMTR));
  TRY(VecZeroEntries(problem.x));
  problem.solveAndCheck(tao);
}

TEST(LocalSolve, IsTakenOnlyIfItHelpsAndStaysFeasible) {
  const Owned<Mat> matrix = gridMatrix(createGrid({{33, 33}}), 0.01);
  const Owned<Vec> solution = Quartic(matrix, 1, 50).stockSolution();
  const auto iterationsWith = [&](double factor) {
    Quartic problem(matrix, 1, 50);
    const Owned<Tao> tao = problem.createTao();
    std::pair<Vec, double> context{solution, factor};
    const auto towardsSolution = [](Tao, Vec x, Vec, Vec correction, PetscBool *found, void *data) {
      const auto &[target, scale] = *static_cast<std::pair<Vec, double> *>(data);
      *found = PETSC_TRUE;
      return VecAXPBYPCZ(correction, scale, -scale, 0, target, x);
    };
    if (factor != 0) TRY(TaoRMTRSetLocalSolve(tao, towardsSolution, &context));
    return problem.solveAndCheck(tao);
  };
  const PetscInt plain = iterationsWith(0);
  EXPECT_LT(iterationsWith(1), plain);
  EXPECT_EQ(iterationsWith(-1000), plain);
}
