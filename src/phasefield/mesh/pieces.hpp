// The pieces of a mesh: sets of cells that faces join, so that each moves as one rigid body if nothing strains it.
#pragma once

#include "phasefield/mesh/discretisation.hpp"

namespace phasefield {

struct Piece {
  Box box;
  Point inside; // the centre of one of its cells
};

// A node that has a mark, or that several pieces share.
struct PieceNode {
  Point position{};
  int mark = 0;
  std::vector<std::size_t> pieces;
};

struct Pieces {
  std::vector<Piece> list; // in their order along the mesh's longest side
  std::vector<PieceNode> nodes;

  // The first piece of each set that shared nodes hold together.
  std::vector<std::size_t> unconnected() const;
};

// Collective. Only the first rank gets the result. `marks` has a value for each owned node, and 0 is no mark.
Pieces findPieces(const Discretisation &space, const std::vector<int> &marks);

} // namespace phasefield
