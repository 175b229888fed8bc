// The coarse mesh of a forest, as quadrilaterals or hexahedra. Every rank has all of it.
#pragma once

#include "phasefield/mesh/element.hpp"
#include "phasefield/settings/settings.hpp"

#include <map>
#include <memory>

namespace phasefield {

class CellValues;
struct TreeBends;

// A point in a tree, counted in cells of the finest level.
struct Place {
  std::int32_t tree;
  std::array<std::int32_t, 3> at;
};

// A cell of a forest.
struct Leaf {
  Place origin;
  std::int32_t level;
};

// Bit r of a corner's number is its side along axis r. This gives its place in DMPlex's closure.
constexpr int closureIndex(int dimension, int corner) {
  constexpr int square[] = {0, 1, 3, 2}, cube[] = {0, 3, 1, 2, 4, 5, 7, 6};
  return dimension == 2 ? square[corner & 3] : cube[corner];
}

// A set of a tree's corners, edges, faces and inside. A part's number has a ternary digit for each axis: 0 if it lies
// at the low end, 2 at the high end, and 1 if it spans the axis.
using Parts = std::uint32_t;

struct Trees {
  int dimension = 0;
  int depth = 0;                          // the finest level of any tree
  std::vector<std::uint8_t> finestLevels; // of each
  bool splitIntoBoxes = false;            // whether the file has other cells
  Box box;
  double longestUniformEdge = 0; // of the mesh that the same refinements give without adaptivity
  double cellsPerRank = 1;       // the fewest for which a forest takes another rank
  Owned<PetscFE> scalarElement;
  std::vector<Point> vertices;
  std::vector<std::int32_t> corners;
  std::vector<std::int32_t> piece;                  // equal for trees that faces join
  std::vector<Parts> boundaryFaces, ownedFaces;     // one tree owns each face
  std::map<std::string, std::vector<Parts>> groups; // by their labels
  std::shared_ptr<const CellValues> values;
  std::shared_ptr<const TreeBends> bends; // null if all trees are straight

  std::size_t size() const { return piece.size(); }
  std::int32_t sideOf(int level) const { return 1 << (depth - level); }
  // Balance may take a cell beyond the finest level of its tree.
  int missingRefinements(const Leaf &leaf) const { return std::max(finestLevels[leaf.origin.tree] - leaf.level, 0); }
  Point position(std::int32_t tree, const Point &at) const;
  Point position(const Place &place) const {
    return position(place.tree, {1.0 * place.at[0], 1.0 * place.at[1], 1.0 * place.at[2]});
  }
  Place corner(const Leaf &leaf, int number) const;
  Ball ballRound(const Leaf &leaf) const;
  // The number of the part whose inside holds the place.
  int partAt(const Place &place) const;
  int facePart(int axis, int side) const;
  int insidePart() const { return dimension == 2 ? 4 : 13; }
};

// Collective. Other cells than boxes are split into boxes, which counts as the first refinement.
std::shared_ptr<const Trees> createTrees(MPI_Comm comm, const Settings &settings);

} // namespace phasefield
