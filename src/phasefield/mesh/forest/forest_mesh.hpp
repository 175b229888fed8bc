// An adaptive mesh. It never changes: refinement makes another.
#pragma once

#include "phasefield/mesh/forest/forest.hpp"
#include "phasefield/mesh/mesh.hpp"

namespace phasefield {

struct MeshTooLarge {
  double cells; // at least
};

// All methods that make something are collective.
class ForestMesh : public Mesh {
public:
  ForestMesh(MPI_Comm comm, std::shared_ptr<const Trees> trees, std::unique_ptr<Forest> forest);
  ForestMesh(const ForestMesh &) = delete;
  ForestMesh &operator=(const ForestMesh &) = delete;
  // Whether the build has p4est.
  static bool isAvailable();
  // Refined everywhere to the level.
  static std::shared_ptr<ForestMesh> create(MPI_Comm comm, const std::shared_ptr<const Trees> &trees, int level);

  const Discretisation &space() const override { return *space_; }
  std::size_t depth() const override { return depth_; }
  const std::vector<Owned<Mat>> &interpolations() override;
  SparseRows parents() override;
  std::vector<Level> createCoarserMeshes() override;

  const Trees &trees() const { return *trees_; }
  const Forest &forest() const { return *forest_; }
  // In the order of the space's cells, and of its owned nodes.
  const std::vector<Leaf> &leaves() const { return leaves_; }
  const std::vector<Place> &places() const { return places_; }
  // Whether the finest cell with this origin lies in a cell.
  bool holds(std::size_t cell, const Place &origin) const;

  // It is asked about each cell that can be split, and then about its children, with the number of their cell here.
  using Rule = std::function<bool(const Leaf &, std::size_t)>;
  // Balanced and partitioned anew. Null if the rule splits nothing. Throws MeshTooLarge on all ranks.
  std::shared_ptr<ForestMesh> refined(const Rule &splits, double mostCells) const;
  // With each cell split once, as far as the finest level allows, and on the same rank.
  std::shared_ptr<ForestMesh> halved() const;
  // Null if the leaves, of which each rank has a run, are no mesh of these trees.
  std::shared_ptr<ForestMesh> withLeaves(const std::vector<Leaf> &leaves) const;

private:
  MPI_Comm comm_;
  std::shared_ptr<const Trees> trees_;
  std::unique_ptr<Forest> forest_;
  std::vector<Leaf> leaves_;
  std::vector<Place> places_;
  std::optional<Discretisation> space_;
  std::size_t depth_ = 0;
  std::optional<std::vector<Owned<Mat>>> interpolations_;
};

} // namespace phasefield
