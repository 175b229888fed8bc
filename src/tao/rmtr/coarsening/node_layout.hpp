// The unknowns of a system that a program stores as scalars, gathered into nodes of equal size for the nodal kernels.
#pragma once

#include "support/block_assembly.hpp"

#include <optional>

namespace taormtr {

// All methods that compute something are collective. A node that lacks a component gets an idle unknown there.
class NodeLayout {
public:
  // For unknowns that already come node by node.
  NodeLayout(const BlockMatrix &scalar, int blockSize);
  // Unknowns whose rows have the same pattern form a node, wherever they are stored. Nothing if too few do.
  static std::optional<NodeLayout> find(const BlockMatrix &scalar);

  int blockSize() const { return blockSize_; }
  const Partition &nodes() const { return nodes_; }
  // Where each of this rank's unknowns goes.
  const std::vector<PetscInt> &places() const { return places_; }
  bool keepsOrder() const { return keepsOrder_; }
  // The unit of each component: a power of two, at most one, in which the fields are about equally stiff.
  const std::array<double, largestBlockSize> &units() const { return units_; }

  // The matrix in this layout and in these units. It lasts until the next call.
  const BlockMatrix &arrange(const BlockMatrix &scalar);

private:
  NodeLayout(const BlockMatrix &scalar, int blockSize, std::vector<PetscInt> places, PetscInt nodes);
  void analyse(const BlockMatrix &scalar);

  int blockSize_;
  Partition nodes_;
  std::vector<PetscInt> places_;
  bool keepsOrder_;
  std::array<double, largestBlockSize> units_{1, 1, 1, 1};
  PatternWatch watch_;
  BlockAssembly blocks_;
  std::vector<PetscInt> slots_;          // of the block of each of the scalar matrix's entries
  std::vector<std::uint8_t> components_; // of its columns
};

} // namespace taormtr
