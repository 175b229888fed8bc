#include "phasefield/mesh/forest/forest_mesh.hpp"

#include "phasefield/mesh/forest/forest_space.hpp"
#include "phasefield/mesh/forest/node_parents.hpp"
#include "phasefield/mesh/forest/sampling.hpp"
#include "phasefield/mesh/levels/thinning.hpp"

namespace phasefield {

// Cracks lie in the finest cells, and it is mostly those that are assembled again.
static std::shared_ptr<ForestMesh> shareOut(MPI_Comm comm, const std::shared_ptr<const Trees> &trees,
                                            std::unique_ptr<Forest> forest) {
  constexpr double ofFinest = 1.2;
  std::vector<double> work;
  for (const Leaf &leaf : forest->leaves()) work.push_back(trees->missingRefinements(leaf) == 0 ? ofFinest : 1);
  forest->partition(work);
  return std::make_shared<ForestMesh>(comm, trees, std::move(forest));
}

bool ForestMesh::holds(std::size_t cell, const Place &origin) const {
  const Leaf &leaf = leaves_[cell];
  const int shift = trees_->depth - leaf.level;
  const auto same = [&](int axis) { return leaf.origin.at[axis] >> shift == origin.at[axis] >> shift; };
  return leaf.origin.tree == origin.tree && same(0) && same(1) && same(2);
}

ForestMesh::ForestMesh(MPI_Comm comm, std::shared_ptr<const Trees> trees, std::unique_ptr<Forest> forest)
    : comm_(comm), trees_(std::move(trees)), forest_(std::move(forest)), leaves_(forest_->leaves()) {
  space_.emplace(discretise(comm, *trees_, leaves_, forest_->numberNodes(), places_));
  int deepest = 0;
  for (const Leaf &leaf : leaves_) deepest = std::max(deepest, leaf.level);
  depth_ = static_cast<std::size_t>(maxOver(comm, deepest));
}

#if defined(TAORMTR_HAVE_P4EST)
bool ForestMesh::isAvailable() { return true; }

std::shared_ptr<ForestMesh> ForestMesh::create(MPI_Comm comm, const std::shared_ptr<const Trees> &trees, int level) {
  const auto createForest = trees->dimension == 2 ? createQuadtrees : createOctrees;
  return shareOut(comm, trees, createForest(comm, trees, level));
}
#else
bool ForestMesh::isAvailable() { return false; }

std::shared_ptr<ForestMesh> ForestMesh::create(MPI_Comm comm, const std::shared_ptr<const Trees> &, int) {
  RAISE(comm, PETSC_ERR_SUP_SYS,
        "-pf_adapt needs p4est, which this build lacks. Install it for the MPI of your PETSc (libp4est-dev, or PETSc's "
        "--download-p4est), set P4EST_DIR if it lies elsewhere, and build again");
}
#endif

const std::vector<Owned<Mat>> &ForestMesh::interpolations() {
  if (!interpolations_)
    interpolations_ = createInterpolations(plainLevel(space_->nodes(), parents()), space_->blockSize(),
                                           coarseNodesPerRank(trees_->cellsPerRank));
  return *interpolations_;
}

SparseRows ForestMesh::parents() { return parentsOfNodes(*this); }

std::vector<Mesh::Level> ForestMesh::createCoarserMeshes() {
  std::vector<Level> coarser;
  std::vector<Place> finerPlaces = places_;
  const std::unique_ptr<Forest> forest = forest_->copy();
  for (int level = static_cast<int>(depth_); level > 0; --level) {
    forest->coarsen(level);
    const auto mesh = std::make_shared<ForestMesh>(comm_, trees_, forest->copy());
    const Discretisation &space = mesh->space();
    coarser.insert(
        coarser.begin(),
        {{mesh, &space}, matrixFromRows(comm_, sample(*mesh, finerPlaces), space.nodes().owned(), space.blockSize())});
    finerPlaces = mesh->places();
  }
  return coarser;
}

std::shared_ptr<ForestMesh> ForestMesh::refined(const Rule &splits, double mostCells) const {
  std::unique_ptr<Forest> forest = forest_->copy();
  const double gain = (1 << trees_->dimension) - 1;
  std::size_t cell = 0;
  double added = 0;
  forest->refine([&](const Leaf &leaf) {
    while (!holds(cell, leaf.origin)) ++cell;
    const bool split = added <= mostCells && splits(leaf, cell);
    if (split) added += gain;
    return split;
  });
  if (forest->cells() == forest_->cells()) return nullptr;
  if (forest->cells() <= mostCells) forest->balance();
  if (forest->cells() > mostCells) throw MeshTooLarge{forest->cells()};
  return shareOut(comm_, trees_, std::move(forest));
}

std::shared_ptr<ForestMesh> ForestMesh::halved() const {
  std::unique_ptr<Forest> forest = forest_->copy();
  std::size_t cell = 0;
  forest->refine([&](const Leaf &leaf) {
    while (!holds(cell, leaf.origin)) ++cell;
    return leaf.level == leaves_[cell].level;
  });
  const std::vector<std::uint8_t> &finest = trees_->finestLevels;
  if (*std::min_element(finest.begin(), finest.end()) < trees_->depth) forest->balance();
  return std::make_shared<ForestMesh>(comm_, trees_, std::move(forest));
}

std::shared_ptr<ForestMesh> ForestMesh::withLeaves(const std::vector<Leaf> &leaves) const {
  std::unique_ptr<Forest> forest = forest_->withLeaves(leaves);
  if (!forest) return nullptr;
  return shareOut(comm_, trees_, std::move(forest));
}

} // namespace phasefield
