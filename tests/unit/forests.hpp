#pragma once

#include "fracture_mesh.hpp"
#include "phasefield/mesh/forest/forest_mesh.hpp"

using namespace phasefield;

// The same cells are split on any number of ranks.
inline std::shared_ptr<ForestMesh> refinedAtRandom(const ForestMesh &mesh, int seed) {
  return mesh.refined(
      [&](const Leaf &leaf, std::size_t) {
        const auto &[x, y, z] = leaf.origin.at;
        return noise(seed + leaf.level, 4099 * leaf.origin.tree + x + 16 * y + 256 * z) > 0.6;
      },
      1e6);
}

// Split simplices give cells that are no parallelograms, and trees of all orientations.
inline void forAllForests(bool notched, const std::function<void(ForestMesh &)> &check) {
  if (!ForestMesh::isAvailable()) GTEST_SKIP() << "needs p4est";
  for (const Specimen &specimen : specimens) {
    SCOPED_TRACE(format("%zuD, simplices: %d", specimen.size.size(), specimen.simplices));
    Settings settings;
    settings.mesh.specimen = specimen;
    if (!notched) settings.mesh.specimen.notch = 0;
    settings.mesh.refinements = specimen.size.size() == 2 ? 4 : 3;
    settings.cellsPerRank = 1;
    const auto trees = createTrees(PETSC_COMM_WORLD, settings);
    const auto mesh = refinedAtRandom(*ForestMesh::create(PETSC_COMM_WORLD, trees, specimen.simplices ? 0 : 1), 3);
    ASSERT_TRUE(mesh);
    ASSERT_TRUE(anyOver(PETSC_COMM_WORLD, mesh->space().parents().rows() > 0));
    check(*mesh);
  }
}
