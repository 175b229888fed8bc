#include "quartic.hpp"

namespace {

Owned<SNES> createSnes(Quartic &problem, bool withObjective) {
  const auto residual = [](SNES, Vec x, Vec r, void *context) {
    PetscReal value = 0;
    return Quartic::objectiveAndGradient(nullptr, x, &value, r, context);
  };
  const auto objective = [](SNES, Vec x, PetscReal *value, void *context) {
    return Quartic::objectiveAndGradient(nullptr, x, value, duplicate(x), context);
  };
  const auto jacobian = [](SNES, Vec x, Mat, Mat, void *context) {
    return Quartic::hessian(nullptr, x, nullptr, nullptr, context);
  };
  const auto record = [](SNES snes, PetscInt, PetscReal, void *context) {
    return guarded([&] {
      Vec x = nullptr;
      TRY(SNESGetSolution(snes, &x));
      double &value = static_cast<Quartic *>(context)->values.emplace_back();
      TRY(Quartic::objectiveAndGradient(nullptr, x, &value, duplicate(x), context));
    });
  };
  Owned<SNES> snes;
  TRY(SNESCreate(PETSC_COMM_WORLD, snes.put()));
  TRY(SNESSetType(snes, SNESRMTR));
  TRY(SNESSetFunction(snes, duplicate(problem.x), residual, &problem));
  TRY(SNESSetJacobian(snes, problem.H, problem.H, jacobian, &problem));
  if (withObjective) TRY(SNESSetObjective(snes, objective, &problem));
  TRY(SNESVISetVariableBounds(snes, problem.lower, problem.upper));
  TRY(SNESMonitorSet(snes, record, &problem, nullptr));
  TRY(SNESSetTolerances(snes, 1e-10, 0, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
  TRY(SNESSetFromOptions(snes));
  return snes;
}

SNESConvergedReason solve(SNES snes, Vec rightHandSide, Vec x) {
  SNESConvergedReason reason = SNES_CONVERGED_ITERATING;
  TRY(SNESSolve(snes, rightHandSide, x));
  TRY(SNESGetConvergedReason(snes, &reason));
  return reason;
}

} // namespace

TEST(Snes, DescendsWithOrWithoutAnObjective) {
  for (const bool withObjective : {true, false})
    for (const double shift : {0.0, -2.0}) {
      Quartic problem(gridMatrix(createGrid({{20, 17}}), shift), 1);
      EXPECT_EQ(solve(createSnes(problem, withObjective), nullptr, problem.x), SNES_CONVERGED_FNORM_ABS);
      EXPECT_LT(problem.criticality(), 1.01e-10);
      for (std::size_t k = 1; k < problem.values.size(); ++k)
        EXPECT_LE(problem.values[k], problem.values[k - 1] + 1e-12);
    }
}

TEST(Snes, TakesARightHandSide) {
  Quartic problem(gridMatrix(createGrid({{20, 17}})), 1);
  const Owned<Vec> load = problem.b;
  problem.b = plus(load, -1, load);
  EXPECT_GT(solve(createSnes(problem, true), load, problem.x), 0);
  problem.b = load;
  EXPECT_LT(problem.criticality(), 1.01e-10);
}

TEST(Snes, ReportsTheIterationLimit) {
  const ScopedOptions options("-snes_max_it 1");
  Quartic problem(gridMatrix(createGrid({{20, 17}})), 1);
  EXPECT_EQ(solve(createSnes(problem, false), nullptr, problem.x), SNES_DIVERGED_MAX_IT);
}

TEST(Snes, RefusesAJacobianThatIsNotSymmetric) {
  Quartic problem(gridMatrix(createGrid({{20, 17}})), 1);
  TRY(MatDiagonalScale(problem.A, randomLike(problem.x, 1, 1, 1.1), nullptr));
  EXPECT_CONTAINS(errorOf([&] { solve(createSnes(problem, false), nullptr, problem.x); }), "not symmetric");
}

TEST(Snes, SolvesAResidualOfTheOppositeSign) {
  // Without a shift the coupling shows the sign at once. With a large one, only a failure does.
  for (const double shift : {0.0, 1e4}) {
    Quartic problem(gridMatrix(createGrid({{20, 17}}), shift), 1), negated = problem;
    TRY(MatDuplicate(problem.A, MAT_COPY_VALUES, negated.A.put()));
    TRY(MatScale(negated.A, -1));
    negated.b = plus(problem.b, -2, problem.b);
    negated.quartic = -1;
    TRY(VecSet(problem.lower, PETSC_NINFINITY));
    TRY(VecSet(problem.upper, PETSC_INFINITY));
    EXPECT_GT(solve(createSnes(negated, false), nullptr, problem.x), 0);
    EXPECT_LT(problem.criticality(), 1.01e-10);
  }
}

TEST(Failures, TheSnesNamesWhyAnEnergyHasNoMinimum) {
  Quartic problem(gridMatrix(createGrid({{20, 17}})), 1, 0);
  TRY(MatScale(problem.A, -1));
  EXPECT_CONTAINS(errorOf([&] { solve(createSnes(problem, false), nullptr, problem.x); }), "opposite sign");
  EXPECT_EQ(norm(problem.x), 0);
  const Owned<Vec> signs = duplicate(problem.x);
  fill(signs, [](PetscInt i) { return i % 2 ? 8 : -8; });
  TRY(MatDiagonalSet(problem.A, signs, INSERT_VALUES));
  EXPECT_CONTAINS(errorOf([&] { solve(createSnes(problem, false), nullptr, problem.x); }), "saddle-point");
}
