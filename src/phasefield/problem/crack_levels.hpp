// Keeps a solver's coarse levels in step with the cracks, so that they can open them.
#pragma once

#include "phasefield/mesh/levels/node_level.hpp"
#include "phasefield/mesh/mesh.hpp"

#include <taormtr.h>

#include <functional>
#include <optional>

namespace phasefield {

// All methods are collective.
class CrackLevels {
public:
  // `describe` gives the nodes' parents, and whatever joins them apart from the cells, once they are needed.
  CrackLevels(const Discretisation &space, std::function<NodeLevel()> describe, double cellsPerRank);
  CrackLevels(Mesh &mesh, double cellsPerRank);

  // With the cracks of this state.
  NodeLevel finest(Vec x);
  // From each owned node to its furthest parent.
  const std::vector<double> &spacings();
  // From the coarsest up, for so many unknowns on each node. Empty if the mesh has no levels.
  std::vector<Owned<Mat>> interpolations(Vec x, int blockSize);
  // After a linear solve with the last of those. Whether the cracks that they lack have cost about as much as new ones.
  bool areOutworn(Vec x, PetscInt cycles);

  // The same two, for a Tao of the type rmtr. The second is for after each iteration.
  void renew(Tao tao, Vec x);
  void review(Tao tao, Vec x);

private:
  const NodeLevel &beyondCells();
  std::vector<char> brokenCells(const std::vector<double> &damage) const;
  std::vector<double> damageOfNodes(Vec x) const;
  double countBroken(Vec x) const;

  const Discretisation &space_;
  std::function<NodeLevel()> describe_;
  double cellsPerRank_;
  std::optional<NodeLevel> beyondCells_;
  const Halo &halo_;
  SparseRows cellsOfNodes_;
  std::optional<std::vector<double>> spacings_;
  double brokenNodes_ = 0; // at the last renewal
  double wastedCycles_ = 0;
};

} // namespace phasefield
