// The nodes of a mesh, or of a level below it, with their places and neighbours.
#pragma once

#include "support/block_matrix.hpp"
#include "support/point.hpp"

namespace taormtr {

struct Site {
  Point position;
  double stiffness; // of the material round the node; 0 if unknown
};

// A stiff inclusion moves almost rigidly, whatever the material round it does.
inline bool mayFollow(const Site &node, const Site &leader) {
  constexpr double contrast = 30;
  return leader.stiffness == 0 || node.stiffness <= contrast * leader.stiffness;
}

// Local nodes are the owned ones and then the ghosts.
struct NodeGraph {
  // Collective. `neighbours` has a row of global numbers for each owned node, and `owned` a site.
  NodeGraph(const Partition &partition, SparseRows neighbours, std::vector<Site> owned, int dimension);
  // Collective. The graph of a matrix's blocks.
  static NodeGraph of(const BlockMatrix &matrix, const std::vector<Point> &positions, int dimension);

  Point offset(PetscInt from, PetscInt to) const { return sites[to].position - sites[from].position; }

  Partition nodes;
  int dimension;
  SparseRows edges; // by local numbers, and without the node itself
  std::vector<PetscInt> ghosts;
  std::vector<Site> sites;
};

// Collective. Appends the sites of the ghosts to the owned ones.
void fetchSites(const Partition &partition, const std::vector<PetscInt> &ghosts, std::vector<Site> &sites);

} // namespace taormtr
