#include "quartic.hpp"

namespace {

// Renews the diagonal entries of the quartic's Hessian that are off by more than the tolerance.
struct Updater {
  Quartic &problem;
  double tolerance;
  PetscInt strayRow = -1;
  int calls = 0;

  static PetscErrorCode update(Tao, Vec x, Mat H, IS *rows, void *context) {
    return guarded([&] {
      auto &self = *static_cast<Updater *>(context);
      ++self.calls;
      const Owned<Vec> linear = duplicate(x), diagonal = duplicate(x);
      TRY(MatGetDiagonal(self.problem.A, linear));
      TRY(MatGetDiagonal(H, diagonal));
      PetscInt first = 0, size = 1;
      TRY(VecGetOwnershipRange(x, &first, nullptr));
      TRY(MatGetBlockSize(H, &size));
      std::vector<PetscInt> changed;
      for (PetscInt i = 0; i < localSize(x); ++i) {
        const double wanted = Reader{linear}[i] + 3 * self.problem.quartic * std::pow(Reader{x}[i], 2);
        if (std::abs(wanted - Reader{diagonal}[i]) <= self.tolerance * wanted) continue;
        Writer{diagonal}[i] = wanted;
        changed.push_back((first + i) / size);
      }
      if (self.strayRow >= 0 && first == 0) changed.push_back(self.strayRow);
      TRY(MatDiagonalSet(H, diagonal, INSERT_VALUES));
      TRY(ISCreateGeneral(PETSC_COMM_SELF, static_cast<PetscInt>(changed.size()), changed.data(), PETSC_COPY_VALUES,
                          rows));
    });
  }

  Owned<Tao> createTao() {
    Owned<Tao> tao = problem.createTao();
    TRY(TaoRMTRSetHessianUpdate(tao, update, this));
    return tao;
  }
};

} // namespace

TEST(HessianUpdate, ReplacesEvaluationsAtNoCostInIterations) {
  for (const PetscInt components : {1, 3, 5}) {
    const Owned<Mat> matrix = gridMatrix(createGrid({{33, 21}, components}), 0.01);
    Quartic plain(matrix, 1, 50), problem(matrix, 1, 50);
    Updater updater{problem, 1e-3};
    EXPECT_LE(problem.solveAndCheck(updater.createTao()), plain.solveAndCheck(plain.createTao()) + 1);
    EXPECT_LT(relativeGap(problem.x, plain.x), 1e-8);
    EXPECT_EQ(problem.hessianCalls, 1);
    EXPECT_GT(updater.calls, 2);
  }
}

TEST(HessianUpdate, ThatMissesEverythingGivesWayToEvaluations) {
  const Owned<Mat> matrix = gridMatrix(createGrid({{33, 33}}), 0.01);
  Quartic plain(matrix, 1, 50), problem(matrix, 1, 50);
  Updater updater{problem, 1e9};
  EXPECT_LE(problem.solveAndCheck(updater.createTao()), 2 * plain.solveAndCheck(plain.createTao()));
  EXPECT_GT(problem.hessianCalls, 1);
}

TEST(Failures, AnUpdatedRowOutOfRangeIsAnErrorOnEveryRank) {
  Quartic problem(gridMatrix(createGrid({{33, 33}}), 0.01), 1, 50);
  Updater updater{problem, 1e-3, 1089};
  EXPECT_CONTAINS(errorOf([&] { TRY(TaoSolve(updater.createTao())); }), "block row 1089");
}

TEST(MaximumVCycles, LimitsEachStepAndLeavesTheSolution) {
  const Owned<Mat> matrix = gridMatrix(createGrid({{33, 33}}), 0.01);
  Quartic plain(matrix, 1, 50);
  plain.solveAndCheck(plain.createTao());
  for (const PetscInt most : {1, 2}) {
    Quartic problem(matrix, 1, 50);
    Updater updater{problem, 1e-3};
    const Owned<Tao> tao = updater.createTao();
    TRY(TaoRMTRSetMaximumVCycles(tao, most));
    const PetscInt iterations = problem.solveAndCheck(tao);
    PetscInt cycles = 0;
    TRY(TaoGetLinearSolveIterations(tao, &cycles));
    EXPECT_TRUE(cycles > 0 && cycles <= most * iterations) << cycles << " in " << iterations;
    EXPECT_LT(relativeGap(problem.x, plain.x), 1e-8);
    EXPECT_CONTAINS(errorOf([&] { TRY(TaoRMTRSetMaximumVCycles(tao, 0)); }), "at least one V-cycle");
  }
}
