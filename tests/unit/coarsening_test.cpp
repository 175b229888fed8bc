// Levels for meshes and systems that bring none. The body is a truss, which has the rigid motions of a solid.
#include "quartic.hpp"
#include "support/point.hpp"

namespace {

struct Truss {
  std::array<PetscInt, 3> counts; // of nodes; 1 along z in 2D
  Point spacing{1, 1, 1};
  double jitter = 0, grading = 1, contrast = 1;
  bool slit = false;

  int dimension() const { return counts[2] > 1 ? 3 : 2; }
  PetscInt nodes() const { return counts[0] * counts[1] * counts[2]; }
  std::array<PetscInt, 3> indices(PetscInt node) const {
    return {node / counts[2] % counts[0], node / counts[2] / counts[0], node % counts[2]};
  }

  Point position(PetscInt node) const {
    Point at{};
    for (int axis = 0; axis < dimension(); ++axis) {
      const double index = static_cast<double>(indices(node)[axis]) + jitter * noise(axis, node);
      at[axis] = spacing[axis] * (axis < 2 ? std::pow(1 + index, grading) : index);
    }
    return at;
  }

  // 0 if there is no bar. The inclusions are cubes of five nodes a side.
  double stiffness(PetscInt from, PetscInt to) const {
    bool included = true;
    for (int axis = 0; axis < 3; ++axis) {
      if (std::abs(indices(from)[axis] - indices(to)[axis]) > 1) return 0;
      for (const PetscInt end : {from, to}) included = included && (indices(end)[axis] + (axis < 2 ? 7 : 0)) % 12 < 5;
    }
    const auto above = [&](PetscInt node) { return indices(node)[1] >= counts[1] / 2; };
    if (from == to || (slit && above(from) != above(to) && indices(from)[0] + indices(to)[0] < counts[0])) return 0;
    return (included ? contrast : 1) / std::pow(length(position(to) - position(from)), 4 - dimension());
  }

  Partition partition() const {
    PetscInt columns = counts[0] * counts[1], owned = PETSC_DECIDE;
    TRY(PetscSplitOwnership(PETSC_COMM_WORLD, &owned, &columns));
    return {PETSC_COMM_WORLD, owned * counts[2]};
  }

  // The nodes at y = 0 are tied to the ground.
  Owned<Mat> matrix() const {
    const Partition owned = partition();
    const PetscInt size = dimension();
    SparseRows rows;
    for (PetscInt node = owned.first(); node < owned.first() + owned.owned(); ++node)
      for (PetscInt r = 0; r < size; ++r) {
        std::map<PetscInt, double> row;
        for (PetscInt near = 0; near < 27; ++near) {
          const PetscInt other = node + near % 3 - 1 + counts[2] * (near / 3 % 3 - 1 + counts[0] * (near / 9 - 1));
          if (other < 0 || other >= nodes() || row.count(other * size) || stiffness(node, other) == 0) continue;
          const Point bar = position(other) - position(node);
          for (PetscInt c = 0; c < size; ++c)
            row[node * size + c] -= row[other * size + c] = -stiffness(node, other) * bar[r] * bar[c] / inner(bar, bar);
        }
        row[node * size + r] *= indices(node)[1] == 0 ? 2 : 1;
        for (const auto &[column, value] : row) rows.add(column, value);
        rows.endRow();
      }
    Owned<Mat> result = matrixFromRows(PETSC_COMM_WORLD, rows, rows.rows());
    TRY(MatSetBlockSize(result, size));
    return result;
  }

  Owned<Vec> coordinates(Mat like) const {
    Owned<Vec> vector = randomInput(like, 0);
    fill(vector, [&](PetscInt i) { return position(i / dimension())[i % dimension()]; });
    return vector;
  }
};

struct Solved {
  PetscInt cycles;
  std::string view;
};

Solved solveLinear(Mat matrix, Vec coordinates, Vec units = nullptr) {
  Quartic problem(matrix, 1, 0);
  TRY(VecSet(problem.lower, PETSC_NINFINITY));
  TRY(VecSet(problem.upper, PETSC_INFINITY));
  if (units) TRY(VecPointwiseMult(problem.b, problem.b, units));
  MatNullSpace modes = nullptr;
  TRY(MatGetNearNullSpace(matrix, &modes));
  TRY(MatSetNearNullSpace(problem.H, modes));
  const double tolerance = 1e-5 * norm(problem.b);
  const Owned<Tao> tao = problem.createTao();
  TRY(TaoSetTolerances(tao, tolerance, 0, 0));
  TRY(TaoRMTRSetCoordinates(tao, coordinates));
  TRY(TaoSolve(tao));
  EXPECT_LE(problem.criticality(), 1.01 * tolerance);
  Solved solved{0, viewOf(tao)};
  TRY(TaoGetLinearSolveIterations(tao, &solved.cycles));
  return solved;
}

const Truss solids[] = {{{40, 37, 1}},
                        {{41, 41, 1}, {1, 1, 1}, 0.5},
                        {{41, 41, 1}, {1, 1, 1}, 0.3, 1.3},
                        {{41, 40, 1}, {1, 1, 1}, 0.3, 1, 1, true},
                        {{12, 11, 10}},
                        {{12, 12, 9}, {1, 1, 1}, 0.5, 1, 1, true}};

} // namespace

TEST(MeshLevels, ReproduceLinearFunctionsWithFewWeights) {
  for (const Truss &truss : solids) {
    const Owned<Mat> matrix = truss.matrix();
    const Owned<Vec> linear = truss.coordinates(matrix);
    PetscInt count = 0;
    Mat *matrices = nullptr;
    TRY(TaoRMTRCreateMeshInterpolations(matrix, linear, &count, &matrices));
    std::vector<Owned<Mat>> interpolations(count);
    for (PetscInt l = 0; l < count; ++l) *interpolations[l].put() = matrices[l];
    TRY(PetscFree(matrices));
    ASSERT_GE(count, 2);
    Owned<Mat> injection;
    TRY(TaoRMTRCreateProjection(nullptr, interpolations.back(), TAO_RMTR_PROJECTION_INJECTION, injection.put()));
    const Owned<Vec> coarse = times(injection, linear);
    EXPECT_LT(relativeGap(times(interpolations.back(), coarse), linear), 1e-5);
    EXPECT_LT(globalSize(coarse), globalSize(linear) / (truss.dimension() == 2 ? 3 : 4));
    MatInfo info;
    TRY(MatGetInfo(interpolations.back(), MAT_GLOBAL_SUM, &info));
    EXPECT_LT(info.nz_used, (truss.dimension() + 1) * static_cast<double>(globalSize(linear)));
  }
}

TEST(MeshLevels, ServeIrregularMeshesSlitsStretchedCellsInclusionsAndPlates) {
  const auto cyclesOf = [](const Truss &truss) {
    const Owned<Mat> matrix = truss.matrix();
    const Solved solved = solveLinear(matrix, truss.coordinates(matrix));
    EXPECT_CONTAINS(solved.view, "from the coordinates");
    return solved.cycles;
  };
  for (const Truss &truss : solids) EXPECT_LE(cyclesOf(truss), 25) << &truss - solids;
  for (const double contrast : {1e2, 1e4, 1e6}) EXPECT_LE(cyclesOf({{41, 41, 1}, {1, 1, 1}, 0.3, 1, contrast}), 30);
  EXPECT_LE(cyclesOf({{20, 60, 1}, {4, 1, 1}}), 35);
  EXPECT_LE(cyclesOf({{33, 33, 2}, {1, 1, 0.7}}), 40);
}

TEST(MeshLevels, AreFoundFromRigidBodyModes) {
  for (const Truss &truss : {solids[2], solids[5]}) {
    const Owned<Mat> matrix = truss.matrix();
    const PetscInt withCoordinates = solveLinear(matrix, truss.coordinates(matrix)).cycles;
    Owned<MatNullSpace> modes;
    TRY(MatNullSpaceCreateRigidBody(truss.coordinates(matrix), modes.put()));
    TRY(MatSetNearNullSpace(matrix, modes));
    const Solved solved = solveLinear(matrix, nullptr);
    EXPECT_CONTAINS(solved.view, "from the coordinates");
    EXPECT_LE(solved.cycles, withCoordinates + 2);
  }
}

TEST(Systems, ThatDeclareNothingAreFoundNodeByNodeInAnyOrderAndUnits) {
  for (const Truss &truss : {solids[1], solids[5]}) {
    const Owned<Mat> nodal = truss.matrix();
    const PetscInt declared = solveLinear(nodal, nullptr).cycles, size = truss.dimension();
    // Each rank stores one field after the other, and has lost some unknowns to Dirichlet conditions.
    const Partition nodes = truss.partition();
    std::vector<PetscInt> order;
    for (PetscInt c = 0; c < size; ++c)
      for (PetscInt node = nodes.first(); node < nodes.first() + nodes.owned(); ++node)
        if (c > 0 || truss.indices(node)[1] > 0) order.push_back(node * size + c);
    const auto count = static_cast<PetscInt>(order.size());
    SparseRows selection;
    for (const PetscInt unknown : order) {
      selection.add(unknown, 1);
      selection.endRow();
    }
    Owned<Mat> chosen, blocks;
    TRY(MatTranspose(matrixFromRows(PETSC_COMM_WORLD, selection, nodes.owned() * size), MAT_INITIAL_MATRIX,
                     chosen.put()));
    TRY(MatPtAP(nodal, chosen, MAT_INITIAL_MATRIX, PETSC_DEFAULT, blocks.put()));
    const Owned<Vec> units = randomInput(blocks, 0);
    for (PetscInt i = 0; i < count; ++i) Writer{units}[i] = order[i] % size == 1 ? 1e5 : 1;
    TRY(MatDiagonalScale(blocks, units, units));
    const Solved solved = solveLinear(blocks, nullptr, units);
    EXPECT_CONTAINS(solved.view, format("on nodes of %d unknowns", static_cast<int>(size)));
    EXPECT_LE(solved.cycles, 1.5 * static_cast<double>(declared));
  }
}

TEST(Systems, ThatDefeatTheMultigridGetADirectSolver) {
  const Truss &truss = solids[1];
  const Owned<Mat> matrix = truss.matrix();
  const Partition nodes = truss.partition();
  // A penalty on the motion across a slanted wall.
  const double across[] = {0.36e8, 0.48e8, 0.48e8, 0.64e8};
  for (PetscInt node = nodes.first(); node < nodes.first() + nodes.owned(); ++node)
    if (truss.indices(node)[0] == 0) TRY(MatSetValuesBlocked(matrix, 1, &node, 1, &node, across, ADD_VALUES));
  TRY(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
  TRY(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
  EXPECT_CONTAINS(solveLinear(matrix, nullptr).view, "by cost: a factorisation");
}

TEST(Aggregation, TakesAboutAsManyCyclesOnAFinerGrid) {
  for (const auto &[coarse, fine] :
       {std::pair<GridShape, GridShape>({{40, 40}}, {{160, 160}}), {{{15, 15, 15}}, {{36, 36, 36}}}}) {
    const ScopedOptions options("-tao_rmtr_coarsening algebraic");
    const Solved solved = solveLinear(gridMatrix(createGrid(fine), -1e-3), nullptr);
    EXPECT_CONTAINS(solved.view, "by aggregation");
    EXPECT_LE(solved.cycles,
              1.7 * static_cast<double>(solveLinear(gridMatrix(createGrid(coarse), -1e-3), nullptr).cycles));
  }
}

TEST(Failures, CoordinatesOfTheWrongSizeAreNamed) {
  const Owned<Mat> matrix = solids[0].matrix();
  EXPECT_CONTAINS(errorOf([&] { solveLinear(matrix, solids[1].coordinates(solids[1].matrix())); }),
                  "a point for each node");
}
