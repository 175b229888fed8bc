// What we ask of p4est, in either dimension.
#pragma once

#include "phasefield/mesh/forest/trees.hpp"

#include <functional>

namespace phasefield {

struct NodeNumbers {
  PetscInt owned = 0;
  std::vector<PetscInt> ghosts;             // by their global numbers
  std::vector<std::int32_t> ofCorners;      // local. A hanging corner has the node at that corner of the cell's parent
  std::vector<std::uint8_t> hangingCorners; // a bit for each
};

// All methods but cells(), leaves() and ownerOf() are collective.
class Forest {
public:
  virtual ~Forest() = default;
  virtual std::unique_ptr<Forest> copy() const = 0;
  // On all ranks together.
  virtual double cells() const = 0;
  // This rank's, in order.
  virtual std::vector<Leaf> leaves() const = 0;
  // Asks about each cell above the finest level in order, and about a split cell's children next.
  virtual void refine(const std::function<bool(const Leaf &)> &splits) = 0;
  // Merges the cells of the deepest level.
  virtual void coarsen(int deepest) = 0;
  // Refines until cells that touch differ by at most one level.
  virtual void balance() = 0;
  // Shares out the work, of which each cell has so much, among no more ranks than it can keep busy.
  virtual void partition(const std::vector<double> &work) = 0;
  virtual NodeNumbers numberNodes() const = 0;
  // The rank that has the finest cell with this origin.
  virtual int ownerOf(const Place &origin) const = 0;
  // Of the same trees, from each rank's run of leaves. Null if they make no balanced forest.
  virtual std::unique_ptr<Forest> withLeaves(const std::vector<Leaf> &leaves) const = 0;
};

// Collective. Refined everywhere to the level. The build compiles one source for both.
std::unique_ptr<Forest> createQuadtrees(MPI_Comm comm, std::shared_ptr<const Trees> trees, int level);
std::unique_ptr<Forest> createOctrees(MPI_Comm comm, std::shared_ptr<const Trees> trees, int level);

} // namespace phasefield
