#include "forests.hpp"
#include "phasefield/problem/scenario.hpp"
#include "phasefield/tips/patch.hpp"
#include "phasefield/tips/yield_watch.hpp"

namespace {

using Reach = Neighbourhood::Reach;

struct Answer {
  double work, stiffness; // of the correction: minus the gradient times it, and the whole Hessian's quadratic form
};

// A linear body that is held at its bottom, with forces on the nodes near its middle.
Answer pushOnPatch(const Specimen &specimen, Reach reach, PetscInt cellsPerRank, int fewerLevels = 0) {
  Settings settings;
  settings.mesh.specimen = specimen;
  settings.mesh.refinements = (specimen.size.size() == 2 ? 5 : 3) - fewerLevels;
  settings.law.split = Split::none;
  settings.cellsPerRank = 1;
  MaterialSettings &material = settings.material.emplace();
  material.lambda = material.mu = material.toughness = Formula::number("-any", 2);
  const auto trees = createTrees(PETSC_COMM_WORLD, settings);
  const std::shared_ptr<Mesh> mesh =
      refinedAtRandom(*ForestMesh::create(PETSC_COMM_WORLD, trees, specimen.simplices || fewerLevels > 0 ? 1 : 2), 5);
  settings.cellsPerRank = cellsPerRank;
  const Discretisation &space = mesh->space();
  Scenario scenario(settings, space, 0.1);
  TunedAssembler assembler(space, scenario.materialsOn(space, true));
  const PetscInt owned = space.nodes().owned(), size = space.blockSize();
  CrackLevels levels(*mesh, 1);
  Host host{scenario, space, assembler, levels, std::vector<char>(owned, 1), std::vector<double>(owned, Host::noLimit)};

  const Point centre{0.63, 0.61, space.dimension() == 3 ? 0.2 : 0};
  const Owned<Vec> x = space.createVector(), gradient = space.createVector(), correction = space.createVector();
  const Owned<Vec> lower = space.createVector(), upper = space.createVector();
  for (PetscInt node = 0; node < owned; ++node) {
    for (PetscInt i = node * size; space.position(node)[1] > 0 && i < (node + 1) * size - 1; ++i) {
      Writer{lower}[i] = PETSC_NINFINITY;
      Writer{upper}[i] = PETSC_INFINITY;
    }
    if (length(space.position(node) - centre) < 0.12) Writer{gradient}[node * size + 1] = 1e-4;
  }
  const Patch::State state{x, gradient, lower, upper};
  Patch patch(host, {Tips({centre}), 0.17, reach}, state);
  EXPECT_FALSE(patch.minimise(state, 1e-5, correction));
  assembler.hessian(scenario.law(), x);
  return {-dot(gradient, correction), dot(correction, times(assembler.matrix(), correction))};
}

} // namespace

// A minimiser on any subspace has the two numbers equal, if the patch has the whole body's stiffness there.
TEST(Patch, ItHasTheStiffnessOfTheBodyOnAnyRanks) {
  if (!ForestMesh::isAvailable()) GTEST_SKIP() << "needs p4est";
  for (const Specimen &specimen : specimens) {
    SCOPED_TRACE(format("%zuD, simplices: %d", specimen.size.size(), specimen.simplices));
    const Answer held = pushOnPatch(specimen, Reach::none, 1), shared = pushOnPatch(specimen, Reach::nearby, 1);
    const Answer onOneRank = pushOnPatch(specimen, Reach::nearby, 1000000);
    for (const Answer &answer : {held, shared, onOneRank}) EXPECT_NEAR(answer.work / answer.stiffness, 1, 2e-3);
    EXPECT_NEAR(shared.work / onOneRank.work, 1, 2e-3);
    EXPECT_GT(shared.work, 1.5 * held.work);
  }
}

// A tall column is free at its top, where a far field that ends halfway up would clamp it.
TEST(Patch, ItReachesThroughALargeCoarseMeshOnRequest) {
  if (!ForestMesh::isAvailable()) GTEST_SKIP() << "needs p4est";
  const Specimen column{{1, 16}, {12, 192}, 0, false};
  const Answer nearby = pushOnPatch(column, Reach::nearby, 1, 3), whole = pushOnPatch(column, Reach::whole, 1, 3);
  EXPECT_NEAR(whole.work / whole.stiffness, 1, 2e-3);
  EXPECT_GT(whole.work, 1.01 * nearby.work);
}

TEST(YieldWatch, ASteadyGainGoesOnAndATrickleEnds) {
  YieldWatch watch(10);
  double energy = 0;
  for (int iteration = 0; iteration < 50; ++iteration) EXPECT_FALSE(watch.isExhausted(energy -= 1));
  EXPECT_FALSE(watch.isExhausted(energy -= 0.1));
  watch.isExhausted(energy -= 0.1);
  EXPECT_TRUE(watch.isExhausted(energy -= 0.1));
  watch.restart();
  for (int iteration = 0; iteration < 10; ++iteration) EXPECT_FALSE(watch.isExhausted(energy -= 0.1));
}
