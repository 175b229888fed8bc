// The choice between the multigrid and a factorisation.
#include "quartic.hpp"
#include "tao/rmtr/choice/cost_rule.hpp"
#include "tao/rmtr/choice/factor_size.hpp"
#include "tao/rmtr/choice/precision_check.hpp"

namespace {

// In V-cycles.
struct Rule : CostRule {
  explicit Rule(std::optional<FactorWork> factor = FactorWork{100, 200})
      : CostRule({1, 15}, 100, [this, factor] { return ++estimates, factor; }) {}

  // Returns the cycles until it is solved or given up.
  int solve(double cyclesPerDigit, double digits) {
    noteNewMatrix();
    int cycles = 0;
    while (!choosesFactor() && cycles < cyclesPerDigit * digits)
      noteCycle(1 / cyclesPerDigit, digits - ++cycles / cyclesPerDigit);
    if (choosesFactor()) noteFactorWork(200);
    return cycles;
  }
  int estimates = 0;
};

} // namespace

TEST(CostRule, DoesNotEvenEstimateWhileTheMultigridIsFast) {
  Rule rule;
  for (int matrix = 0; matrix < 50; ++matrix) EXPECT_EQ(rule.solve(4, 8), 32);
  EXPECT_EQ(rule.estimates, 0);
}

TEST(CostRule, NeverCostsMuchMoreThanTheBetterChoice) {
  for (double rate = 5; rate < 1e5; rate *= 1.3) {
    Rule rule;
    const double cycles = rule.solve(rate, 8);
    EXPECT_LE(cycles + (rule.choosesFactor() ? 300 : 0), 1.25 * std::min(8 * rate, 300.0)) << rate;
  }
}

TEST(CostRule, LetsTheMultigridReturnAndTriesItEverLessOften) {
  Rule rule;
  int wasted = 0;
  for (int matrix = 0; matrix < 40; ++matrix) wasted += rule.solve(1000, 3);
  EXPECT_LT(wasted, 0.02 * 40 * 200);
  for (int matrix = 0; matrix < 40; ++matrix) rule.solve(3, 3);
  EXPECT_TRUE(!rule.choosesFactor() && rule.estimates == 1);
}

TEST(CostRule, TakesNoFirstRiseOfTheResidualForSlowness) {
  Rule rule;
  rule.noteNewMatrix();
  rule.noteCycle(-2, 11);
  for (int cycle = 1; cycle <= 110; ++cycle) rule.noteCycle(0.1, 11 - 0.1 * cycle);
  EXPECT_FALSE(rule.choosesFactor());
}

TEST(CostRule, WaitsUntilShortFruitlessSolvesHaveCostAsMuchAsAFactor) {
  Rule rule;
  int cycles = 0;
  for (; !rule.choosesFactor(); ++cycles) {
    if (cycles % 10 == 0) rule.noteNewMatrix();
    rule.noteCycle(0, 1);
  }
  EXPECT_EQ(cycles, 201);
}

TEST(CostRule, StaysWithTheMultigridIfNoFactorFits) {
  Rule rule(std::nullopt);
  rule.noteFailure();
  EXPECT_EQ(rule.solve(500, 2), 1000);
}

static void expectSizeOfPetscsFactor(Mat matrix) {
  Owned<Mat> whole, factor;
  Owned<IS> rows, columns;
  MatFactorInfo options;
  MatInfo info;
  TRY(MatCreateRedundantMatrix(matrix, sizeOf(PETSC_COMM_WORLD), MPI_COMM_NULL, MAT_INITIAL_MATRIX, whole.put()));
  TRY(MatGetOrdering(whole, MATORDERINGND, rows.put(), columns.put()));
  TRY(MatGetFactor(whole, MATSOLVERPETSC, MAT_FACTOR_CHOLESKY, factor.put()));
  TRY(MatFactorInfoInitialize(&options));
  options.fill = 5;
  TRY(MatCholeskyFactorSymbolic(factor, whole, rows, &options));
  TRY(MatGetInfo(factor, MAT_LOCAL, &info));
  EXPECT_EQ(sizeOfFactor({matrix, 1}, 1e9).value_or(FactorSize{}).entries, info.nz_used);
  EXPECT_FALSE(sizeOfFactor({matrix, 1}, info.nz_used - 1));
}

TEST(FactorSize, IsThatOfPetscsFactorOnAnyRanks) {
  expectSizeOfPetscsFactor(gridMatrix(createGrid({{40, 30}})));
  expectSizeOfPetscsFactor(gridMatrix(createGrid({{9, 8, 7}})));
  for (int seed = 0; seed < 5; ++seed) expectSizeOfPetscsFactor(randomGraphMatrix(300, seed, 1));
}

TEST(PrecisionCheck, TakesBackAStepWhoseReductionIsFalse) {
  const Quartic problem(gridMatrix(createGrid({{12, 11}})), 1);
  for (const double lie : {0, 1}) {
    BoxQuadratic quadratic(problem.x);
    PrecisionCheck check;
    TRY(VecSet(quadratic.lower(), -1));
    TRY(VecSet(quadratic.upper(), 1));
    quadratic.start({problem.A, problem.A}, problem.b);
    check.begin(quadratic);
    quadratic.search(plus(problem.x, -1, problem.b), 0.1, nullptr);
    quadratic.addReduction(lie * quadratic.reduction());
    EXPECT_EQ(check.confirm(quadratic), lie == 0);
    EXPECT_EQ(norm(quadratic.step()) > 0, lie == 0);
  }
}
