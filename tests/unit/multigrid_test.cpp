// The single-precision parts of the accelerated cycle, against PETSc's products.
#include "quartic.hpp"
#include "tao/rmtr/multigrid/node_vector.hpp"
#include "tao/rmtr/qp/multigrid_solver.hpp"

namespace {

std::vector<float> padded(Vec vector, int size) {
  const Reader in(vector);
  std::vector<float> out(static_cast<std::size_t>(in.size()) / size * paddedSize(size));
  forUnknowns(size, in.size(), [&](PetscInt i, PetscInt place) { out[place] = static_cast<float>(in[i]); });
  return out;
}

Owned<Vec> unpadded(const std::vector<float> &in, int size, Vec like) {
  Owned<Vec> vector = duplicate(like);
  const Writer out(vector);
  forUnknowns(size, out.size(), [&](PetscInt i, PetscInt place) { out[i] = in[place]; });
  return vector;
}

// With coefficients that vary from node to node. The wide scalar grids are stored by bands.
template <class Check>
void forAllGrids(Check &&check) {
  for (const GridShape &shape :
       {GridShape{{2000}}, GridShape{{1300, 5}}, GridShape{{150, 9}, 1, true}, GridShape{{120, 4, 5}},
        GridShape{{9, 40}}, GridShape{{20, 19}, 2}, GridShape{{20, 19}, 3}, GridShape{{7, 8, 9}, 4}}) {
    SCOPED_TRACE(shape.sizes[0]);
    const Owned<Mat> matrix = gridMatrix(createGrid(shape), 0.01);
    const Owned<Vec> weights = randomLike(randomInput(matrix, 0), 1, 0.9, 1.1);
    TRY(MatDiagonalScale(matrix, weights, weights));
    check(matrix, static_cast<int>(shape.components), randomInput(matrix, 2));
  }
}

struct Levels {
  Levels(Mat matrix, Vec like)
      : hierarchy({}, {like, findDM(like, {matrix}, nullptr), matrix}, {}, ""), ksp(createKSP()),
        coarseSolver(ksp, hierarchy.unknowns(0), false, 1e-8) {}

  static Owned<KSP> createKSP() {
    Owned<KSP> created;
    TRY(KSPCreate(PETSC_COMM_WORLD, created.put()));
    return created;
  }

  Hierarchy hierarchy;
  Owned<KSP> ksp;
  CoarseLinearSolver coarseSolver;
};

} // namespace

// The terms of this product are 10^5 times its size, so the plain form would keep two digits.
TEST(GaussSeidel, MultipliesASmoothVectorWithoutCancellation) {
  const Owned<Mat> matrix = randomGraphMatrix(500, 3, 1e-5);
  const Owned<Vec> x = randomLike(randomInput(matrix, 0), 1, 1, 1 + 1e-5), y = duplicate(x);
  std::vector<float> in(localSize(x)), out(in.size());
  for (PetscInt i = 0; i < localSize(x); ++i) Writer{x}[i] = in[i] = static_cast<float>(Reader{x}[i]);
  GaussSeidel smoother;
  smoother.load({matrix, 1}, 1, {}, nullptr);
  smoother.multiply(in.data(), out.data());
  std::copy(out.begin(), out.end(), Writer(y).data());
  EXPECT_LT(relativeGap(y, times(matrix, x)), 1e-6);
}

TEST(GaussSeidel, SweepsLeaveTheTrueResidualAndAreAdjoint) {
  forAllGrids([](Mat matrix, int size, Vec b) {
    GaussSeidel smoother;
    smoother.load({matrix, size}, 1, {}, nullptr);
    const std::vector<float> given = padded(b, size), lower = padded(randomLike(b, 3, -0.2, 0), size),
                             upper = padded(randomLike(b, 4, 0, 0.2), size);
    std::vector<float> x(given.size()), rest(x.size());
    const auto trueResidual = [&] { return plus(b, -1, times(matrix, unpadded(x, size, b))); };

    smoother.multiply(given.data(), rest.data());
    EXPECT_LT(relativeGap(unpadded(rest, size, b), times(matrix, b)), 1e-6);

    smoother.projected(given.data(), lower.data(), upper.data(), x.data(), rest.data());
    EXPECT_LT(relativeGap(unpadded(rest, size, b), trueResidual()), 1e-6);
    EXPECT_LT(norm(trueResidual()), 0.9 * norm(b));
    for (std::size_t i = 0; i < x.size(); ++i) EXPECT_EQ(x[i], std::clamp(x[i], lower[i], upper[i]));

    smoother.forward(given.data(), x.data(), rest.data());
    EXPECT_LT(relativeGap(unpadded(rest, size, b), trueResidual()), 1e-5);
    const Owned<Vec> other = plus(b, 1, randomLike(b, 5));
    const auto bothSweeps = [&](Vec input) {
      smoother.forward(padded(input, size).data(), x.data(), rest.data());
      smoother.backward(padded(input, size).data(), x.data(), rest.data());
      return unpadded(x, size, b);
    };
    EXPECT_NEAR(dot(other, bothSweeps(b)) / dot(b, bothSweeps(other)), 1, 1e-6);
  });
}

TEST(TruncatedMultigrid, UpdatesByRowsGiveTheCycleOfAFreshStart) {
  forAllGrids([](Mat matrix, int size, Vec b) {
    Levels levels(matrix, b), freshLevels(matrix, b);
    const PetscInt top = levels.hierarchy.finest();
    TruncatedMultigrid updated(levels.hierarchy, levels.coarseSolver),
        fresh(freshLevels.hierarchy, freshLevels.coarseSolver);
    const Owned<Vec> free = duplicate(b), raise = duplicate(b);
    updated.setMatrix(top, {matrix, size});
    for (int round = 0; round < 4; ++round) {
      fill(raise, [&](PetscInt i) { return noise(round, i) < 0.01 ? 3 : 0; });
      fill(free, [&](PetscInt i) { return noise(10 + round, i) > 0.01; });
      TRY(MatDiagonalSet(matrix, raise, ADD_VALUES));
      NodeFlags rows(localSize(b) / size, 0);
      for (PetscInt i = 0; i < localSize(b); ++i) rows[i / size] |= Reader{raise}[i] > 0;
      updated.updateMatrix({matrix, size}, rows);
      updated.truncate(padded(free, size), round % 2);
      EXPECT_EQ(updated.lagging(), round == 2);
    }
    fresh.setMatrix(top, {matrix, size});
    fresh.truncate(padded(free, size), 1);
    const auto cycleOf = [&](TruncatedMultigrid &multigrid) {
      multigrid.rightHandSide() = padded(b, size);
      multigrid.apply();
      Owned<Vec> result = unpadded(multigrid.solution(), size, b);
      TRY(VecScale(result, multigrid.scale()));
      return result;
    };
    EXPECT_LT(relativeGap(cycleOf(updated), cycleOf(fresh)), 1e-4);
  });
}

TEST(MultigridSolver, ReportsTheTrueGradientAndReductionOfAFeasibleStep) {
  forAllGrids([](Mat matrix, int, Vec g) {
    Levels levels(matrix, g);
    MultigridSolver solver(levels.hierarchy, levels.coarseSolver, {});
    BoxQuadratic quadratic(g);
    quadratic.confine(randomLike(g, 0, 0, 0), randomLike(g, 3, -1, 0), randomLike(g, 4, 0, 5), 2);
    quadratic.start({matrix, matrix}, g);
    solver.setMatrix(matrix, nullptr);
    solver.solve(quadratic, {0, 1e3}, 1);
    Vec s = quadratic.step();
    EXPECT_GE(std::min(smallest(plus(s, -1, quadratic.lower())), smallest(plus(quadratic.upper(), -1, s))), 0);
    EXPECT_LT(relativeGap(quadratic.gradient(), plus(g, 1, times(matrix, s))), 1e-5);
    EXPECT_NEAR(quadratic.reduction() / -(dot(g, s) + dot(s, times(matrix, s)) / 2), 1, 1e-5);
    EXPECT_LT(quadratic.freeGradientNorm(), 0.01 * norm(g));
  });
}
