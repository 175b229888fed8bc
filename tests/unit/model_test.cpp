#include "quartic.hpp"

namespace {

// Three levels on a line. The coarse energies are deliberately unlike the fine one, and unlike each other.
struct ThreeLevels {
  explicit ThreeLevels(const char *model) {
    for (const PetscInt size : {7, 15, 31}) {
      const Owned<Mat> matrix = gridMatrix(createGrid({{size}}), 0.01);
      full.emplace_back(matrix, size, 2);
      modified.emplace_back(matrix, size + 1, 5);
    }
    tao = full[2].createTao();
    TRY(TaoRMTRSetLevels(tao, 3));
    TRY(TaoRMTRSetModelType(tao, model));
    TRY(TaoRMTRSetCycleType(tao, TAO_RMTR_CYCLE_RECURSIVE));
    TRY(TaoRMTRSetInterpolation(tao, 1, lineInterpolation(7)));
    TRY(TaoRMTRSetInterpolation(tao, 2, interpolation));
  }

  void give(TaoRMTREnergy energy) {
    for (PetscInt level = 0; level < 2; ++level) {
      Quartic &problem = (energy == TAO_RMTR_ENERGY_FULL ? full : modified)[level];
      TRY(TaoRMTRSetLevelObjectiveAndGradient(tao, level, energy, Quartic::objectiveAndGradient, &problem));
      TRY(TaoRMTRSetLevelHessian(tao, level, energy, problem.H, Quartic::hessian, &problem));
    }
  }

  void giveEverything() {
    give(TAO_RMTR_ENERGY_FULL);
    give(TAO_RMTR_ENERGY_MODIFIED);
    const auto answer = [](Tao, Vec, PetscBool *out, void *flag) {
      return guarded([&] { *out = petscBool(*static_cast<bool *>(flag)); });
    };
    TRY(TaoRMTRSetModelSwitch(tao, answer, &switched));
  }

  std::vector<Quartic> full, modified;
  Owned<Mat> interpolation = lineInterpolation(15);
  Owned<Tao> tao;
  bool switched = false;
};

struct Expectation {
  const char *model;
  bool switched, secondOrder;
  double quartic; // of the energy behind the model
};

const Expectation expectations[] = {{TAORMTRMODELGALERKIN, false, true, 0},
                                    {TAORMTRMODELFIRSTORDER, false, false, 2},
                                    {TAORMTRMODELSECONDORDER, false, true, 2},
                                    {TAORMTRMODELSOLUTIONDEPENDENT, false, false, 2},
                                    {TAORMTRMODELSOLUTIONDEPENDENT, true, true, 5}};

} // namespace

TEST(Models, MeetTheirConsistencyConditions) {
  // Without pre-smoothing, the one cycle anchors the model at the starting point.
  const ScopedOptions options("-tao_max_it 1 -tao_rmtr_levels_2_pre_steps 0 -tao_rmtr_projection injection");
  for (const Expectation &expected : expectations) {
    SCOPED_TRACE(expected.model);
    ThreeLevels levels(expected.model);
    levels.giveEverything();
    levels.switched = expected.switched;
    Quartic &fine = levels.full[2];
    TRY(VecSet(fine.lower, -1));
    TRY(VecSet(fine.upper, 1));
    const Owned<Vec> start = randomLike(fine.x, 4), fineGradient = duplicate(start);
    TRY(VecCopy(start, fine.x));
    TRY(TaoSolve(levels.tao));

    TaoRMTRModel model = nullptr;
    Vec x0 = nullptr;
    Mat H = nullptr;
    PetscReal f = 0, ahead = 0, behind = 0;
    TRY(TaoRMTRGetModel(levels.tao, 1, &model));
    TRY(TaoRMTRModelGetAnchor(model, &x0, nullptr));
    TRY(Quartic::objectiveAndGradient(nullptr, start, &f, fineGradient, &fine));
    TRY(Quartic::hessian(nullptr, start, nullptr, nullptr, &fine));
    const Owned<Vec> d = randomLike(x0, 5), g = duplicate(x0), gAhead = duplicate(x0), gBehind = duplicate(x0);

    // Central differences avoid the models' shortcuts at the anchor itself.
    constexpr double h = 1e-3;
    TRY(TaoRMTRModelComputeObjectiveAndGradient(model, x0, &f, g));
    TRY(TaoRMTRModelComputeObjectiveAndGradient(model, plus(x0, h, d), &ahead, gAhead));
    TRY(TaoRMTRModelComputeObjectiveAndGradient(model, plus(x0, -h, d), &behind, gBehind));
    EXPECT_LT(relativeGap(g, times(levels.interpolation, fineGradient, true)), 1e-14);
    EXPECT_NEAR((ahead - behind) / (2 * h), dot(g, d), 1e-4);
    const Owned<Vec> curvature = plus(gAhead, -1, gBehind);
    TRY(VecScale(curvature, 1 / (2 * h)));
    TRY(TaoRMTRModelComputeHessian(model, x0, &H));
    EXPECT_LT(relativeGap(curvature, times(H, d)), 1e-5);
    const Owned<Vec> galerkin = times(levels.interpolation, times(fine.H, times(levels.interpolation, d)), true);
    EXPECT_EQ(relativeGap(curvature, galerkin) < 1e-5, expected.secondOrder);

    // Away from the anchor the Hessian changes as that of the right energy does.
    const Owned<Vec> atAnchor = times(H, d), change = duplicate(d);
    TRY(TaoRMTRModelComputeHessian(model, plus(x0, 1, d), &H));
    {
      const Reader from(x0), step(d);
      const Writer out(change);
      for (PetscInt i = 0; i < out.size(); ++i)
        out[i] = 3 * expected.quartic * (2 * from[i] + step[i]) * step[i] * step[i];
    }
    EXPECT_LT(relativeGap(times(H, d), plus(atAnchor, 1, change)), 1e-13);
  }
}

TEST(Models, AllReachTheStockSolution) {
  for (const Expectation &expected : expectations) {
    ThreeLevels levels(expected.model);
    levels.giveEverything();
    levels.switched = expected.switched;
    levels.full[2].solveAndCheck(levels.tao);
    EXPECT_LT(relativeGap(levels.full[2].x, levels.full[2].stockSolution()), 1e-5) << expected.model;
  }
}

TEST(Models, UseTheProgramsOwnRestrictionAndProjection) {
  const ScopedOptions options("-tao_max_it 1 -tao_rmtr_levels_2_pre_steps 0");
  ThreeLevels levels(TAORMTRMODELSECONDORDER);
  levels.giveEverything();
  Quartic &fine = levels.full[2];
  Owned<Mat> half;
  TRY(MatTranspose(levels.interpolation, MAT_INITIAL_MATRIX, half.put()));
  TRY(MatScale(half, 0.5));
  TRY(TaoRMTRSetRestriction(levels.tao, 2, half));
  TRY(TaoRMTRSetProjection(levels.tao, 2, half));
  TRY(VecMedian(fine.lower, randomLike(fine.x, 1), fine.upper, fine.x));
  const Owned<Vec> gradient = duplicate(fine.x), anchor = times(half, fine.x);
  PetscReal f = 0;
  TRY(Quartic::objectiveAndGradient(nullptr, fine.x, &f, gradient, &fine));
  TRY(TaoSolve(levels.tao));
  TaoRMTRModel model = nullptr;
  Vec x0 = nullptr, g0 = nullptr;
  TRY(TaoRMTRGetModel(levels.tao, 1, &model));
  TRY(TaoRMTRModelGetAnchor(model, &x0, &g0));
  EXPECT_LT(relativeGap(x0, anchor), 1e-15);
  EXPECT_LT(relativeGap(g0, times(half, gradient)), 1e-15);
  TRY(TaoSetMaximumIterations(levels.tao, 200));
  fine.solveAndCheck(levels.tao);
}

TEST(Models, NameTheRoutinesThatTheyLack) {
  const auto errorWith = [](std::initializer_list<TaoRMTREnergy> energies) {
    ThreeLevels levels(TAORMTRMODELSOLUTIONDEPENDENT);
    for (const TaoRMTREnergy energy : energies) levels.give(energy);
    return errorOf([&] { TRY(TaoSolve(levels.tao)); });
  };
  EXPECT_CONTAINS(errorWith({}), "TaoRMTRSetLevelObjectiveAndGradient() and TaoRMTRSetLevelHessian()");
  EXPECT_CONTAINS(errorWith({TAO_RMTR_ENERGY_FULL}), "TAO_RMTR_ENERGY_MODIFIED");
  EXPECT_CONTAINS(errorWith({TAO_RMTR_ENERGY_FULL, TAO_RMTR_ENERGY_MODIFIED}), "TaoRMTRSetModelSwitch()");
  EXPECT_CONTAINS(errorOf([] { ThreeLevels("galerkine"); }), "first_order");
}

TEST(Levels, MistakesAreNamed) {
  ThreeLevels levels(TAORMTRMODELGALERKIN);
  EXPECT_CONTAINS(errorOf([&] { TRY(TaoRMTRSetInterpolation(levels.tao, 0, levels.interpolation)); }),
                  "outside 1 to 2");
  TRY(TaoRMTRSetInterpolation(levels.tao, 1, levels.interpolation));
  EXPECT_CONTAINS(errorOf([&] { TRY(TaoSolve(levels.tao)); }), "interpolation of level 1 has the local size");
  TRY(TaoRMTRSetLevels(levels.tao, 2));
  EXPECT_CONTAINS(errorOf([&] { TRY(TaoSolve(levels.tao)); }), "Level 1 has no interpolation");
}

TEST(Levels, AreReplacedInTheMiddleOfASolve) {
  Quartic problem(gridMatrix(createGrid({{31}}), 0.01), 3);
  const Owned<Tao> tao = problem.createTao();
  TRY(TaoRMTRSetLevels(tao, 2));
  TRY(TaoRMTRSetInterpolation(tao, 1, lineInterpolation(15)));
  const auto deepen = [](Tao solver, void *) {
    return guarded([&] {
      PetscInt iteration = 0;
      TRY(TaoGetIterationNumber(solver, &iteration));
      EXPECT_EQ(levelsOf(solver), iteration <= 1 ? 2 : 3);
      TRY(TaoDefaultConvergenceTest(solver, nullptr));
      if (iteration != 1) return;
      const Owned<Mat> lower = lineInterpolation(7), upper = lineInterpolation(15);
      const Mat both[] = {lower, upper};
      TRY(TaoRMTRReplaceInterpolations(solver, 2, both));
    });
  };
  TRY(TaoSetConvergenceTest(tao, deepen, nullptr));
  EXPECT_GT(problem.solveAndCheck(tao), 1);
  EXPECT_LT(relativeGap(problem.x, problem.stockSolution()), 1e-7);
}

TEST(Failures, OnlyTheGalerkinModelTakesOtherInterpolations) {
  ThreeLevels levels(TAORMTRMODELFIRSTORDER);
  const Mat given[] = {levels.interpolation, nullptr};
  const auto replace = [&](PetscInt count) {
    return errorOf([&] { TRY(TaoRMTRReplaceInterpolations(levels.tao, count, given)); });
  };
  EXPECT_CONTAINS(replace(0), "at least one");
  EXPECT_CONTAINS(replace(2), "is null");
  EXPECT_CONTAINS(replace(1), "Only the Galerkin model");
}
