#include "forests.hpp"
#include "phasefield/mesh/levels/thinning.hpp"
#include "phasefield/mesh/uniform_mesh.hpp"
#include "phasefield/problem/crack_levels.hpp"

namespace {

double heightAboveCrack(const Point &at) { return at[1] - 0.43 - 0.11 * at[0]; }

// Breaks the cells that an inclined plane cuts.
Owned<Vec> cutThrough(const Discretisation &space) {
  std::vector<double> marks(space.localNodes(), 0.0);
  const std::size_t corners = space.nodesPerCell();
  for (std::size_t first = 0; first < space.freeNodes().size(); first += corners) {
    const std::int32_t *nodes = &space.freeNodes()[first];
    const auto above = [&](std::int32_t node) { return heightAboveCrack(space.position(node)) > 0; };
    if (std::count_if(nodes, nodes + corners, above) % corners != 0)
      for (std::size_t a = 0; a < corners; ++a) marks[nodes[a]] = 1;
  }
  space.sumOntoOwners(marks, 1);
  Owned<Vec> x = space.createVector();
  const Writer values(x);
  for (PetscInt node = 0; node < space.nodes().owned(); ++node)
    values[(node + 1) * space.blockSize() - 1] = marks[node] > 0 ? 1 : 0;
  return x;
}

std::vector<Owned<Mat>> levelsFor(Mesh &mesh, Vec x, double leastOfRank) {
  return createInterpolations(CrackLevels(mesh, 1).finest(x), 1, leastOfRank);
}

// The coarsest functions that reach the intact nodes above the crack lift those. How far do the intact ones miss that?
double missOfLifting(const Discretisation &space, Vec x, const std::vector<Owned<Mat>> &levels) {
  Owned<Vec> above;
  TRY(MatCreateVecs(levels.back(), nullptr, above.put()));
  const auto isIntact = [&](PetscInt node) { return Reader{x}[(node + 1) * space.blockSize() - 1] == 0; };
  for (PetscInt node = 0; node < space.nodes().owned(); ++node)
    Writer{above}[node] = isIntact(node) && heightAboveCrack(space.position(node)) > 0 ? 1 : 0;
  Owned<Vec> lift = above;
  for (auto level = levels.rbegin(); level != levels.rend(); ++level) lift = times(*level, lift, true);
  for (PetscInt i = 0; i < localSize(lift); ++i) {
    const Writer values(lift);
    values[i] = values[i] > 0 ? 1 : 0;
  }
  for (Mat level : levels) lift = times(level, lift);
  double miss = 0;
  for (PetscInt node = 0; node < space.nodes().owned(); ++node)
    if (isIntact(node)) miss = std::max(miss, std::abs(Reader{lift}[node] - Reader{above}[node]));
  return maxOver(space.comm(), miss);
}

void checkLevels(Mesh &mesh) {
  const Discretisation &space = mesh.space();
  const Owned<Vec> x = cutThrough(space);
  EXPECT_GT(missOfLifting(space, x, levelsFor(mesh, space.createVector(), 1)), 0.2);
  for (const double leastOfRank : {1.0, 1e6}) {
    const std::vector<Owned<Mat>> levels = levelsFor(mesh, x, leastOfRank);
    EXPECT_LT(missOfLifting(space, x, levels), 1e-14);
    Owned<Vec> ones = randomInput(levels[0], 1);
    EXPECT_LT(globalSize(ones), 0.7 * space.nodes().total());
    EXPECT_EQ(Partition(space.comm(), localSize(ones)).busyRanks(), leastOfRank > 1 ? 1 : sizeOf(space.comm()));
    TRY(VecSet(ones, 1));
    for (Mat level : levels) ones = times(level, ones);
    TRY(VecShift(ones, -1));
    EXPECT_LT(norm(ones, NORM_INFINITY), 1e-14);
  }
}

} // namespace

TEST(CrackLevels, CoarseFunctionsOpenACrackInAUniformMesh) {
  for (const Specimen &specimen : specimens) {
    Settings settings;
    settings.mesh.specimen = specimen;
    settings.mesh.specimen.notch = 0;
    settings.mesh.refinements = specimen.size.size() == 2 ? 5 : 3;
    checkLevels(*createUniformMesh(PETSC_COMM_WORLD, settings));
  }
}

TEST(CrackLevels, CoarseFunctionsOpenACrackInAForest) {
  forAllForests(false, [](ForestMesh &mesh) { checkLevels(*mesh.halved()->halved()); });
}

// The nodes in the middle of the band hang on a face that bounds the supports of coarse functions on all levels.
TEST(CrackLevels, ACrackBesideACoarseEdgeAddsNoMoreFunctionsOnFinerMeshes) {
  const auto coarsestNodes = [](int refinements) {
    Settings settings;
    settings.mesh.specimen.size = {1, 1};
    settings.mesh.specimen.cells = {4, 4};
    settings.mesh.specimen.notch = 0;
    settings.mesh.refinements = refinements;
    const auto mesh = createUniformMesh(PETSC_COMM_WORLD, settings);
    const Discretisation &space = mesh->space();
    const Owned<Vec> x = space.createVector();
    for (PetscInt node = 0; node < space.nodes().owned(); ++node) {
      const long column = std::lround((space.position(node)[0] - 0.5) * (4 << refinements));
      Writer{x}[3 * node + 2] = column == 0 ? 0.95 : column == 1 ? 1 : column == 2 ? 0.97 : 0;
    }
    NodeLevel level = CrackLevels(*mesh, 1).finest(x);
    while (std::optional<Thinning> next = thinOut(level)) level = std::move(next->coarse);
    return level.nodes.total();
  };
  EXPECT_EQ(coarsestNodes(5), coarsestNodes(3));
  EXPECT_LE(coarsestNodes(5), 2 * 5 * 5);
}
