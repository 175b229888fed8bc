#include "phasefield/mesh/forest/trees.hpp"

#include "phasefield/exchange.hpp"
#include "phasefield/mesh/cell_values.hpp"
#include "phasefield/mesh/forest/finest_levels.hpp"
#include "phasefield/mesh/plex.hpp"
#include "phasefield/mesh/plex_queries.hpp"

#include <petscdmplextransform.h>

#include <cmath>

namespace phasefield {

struct TreeBends {
  // A tree that is a bent cell of the file, or a part of one.
  struct BentBox {
    std::size_t cell;
    std::array<CornerWeights, 8> weights; // of its corners in that
    std::array<Point, 8> straight;        // where they would lie if it were straight
  };

  std::vector<std::int32_t> boxOfTree; // -1 for a straight one
  std::vector<BentBox> boxes;
  std::vector<BentCell> cells;
};

namespace {

constexpr int ternary[] = {1, 3, 9};

bool hasOnlyBoxes(DM dm, PetscInt dimension) {
  bool other = false;
  for (const PetscInt cell : pointsAtHeight(dm, 0))
    other = other || DMPolytopeTypeGetNumVertices(typeOfPoint(dm, cell)) != 1 << dimension;
  return !anyOver(commOf(dm), other);
}

std::vector<std::int32_t> piecesOf(DM dm, std::size_t cells) {
  std::vector<std::int32_t> piece(cells, -1);
  std::vector<PetscInt> open;
  for (std::int32_t seed = 0; seed < static_cast<std::int32_t>(cells); ++seed)
    for (open.assign(1, seed); !open.empty();) {
      const PetscInt cell = open.back();
      open.pop_back();
      if (piece[cell] >= 0) continue;
      piece[cell] = seed;
      for (const PetscInt face : coneOf(dm, cell))
        for (const PetscInt neighbour : supportOf(dm, face)) open.push_back(neighbour);
    }
  return piece;
}

int partOf(DM dm, PetscInt point, const std::int32_t *corners, int dimension) {
  int common = 7, any = 0, part = 0;
  for (const PetscInt vertex : verticesOf(dm, point)) {
    const auto corner = static_cast<int>(std::find(corners, corners + (1 << dimension), vertex) - corners);
    common &= corner;
    any |= corner;
  }
  for (int axis = 0; axis < dimension; ++axis) part += ternary[axis] * ((common >> axis & 1) + (any >> axis & 1));
  return part;
}

// Only the first rank has cells.
void describe(DM dm, Trees &trees) {
  const int dimension = trees.dimension;
  trees.vertices = vertexPositions(dm);
  for (const PetscInt cell : pointsAtHeight(dm, 0)) {
    const std::vector<PetscInt> vertices = verticesOf(dm, cell);
    for (int corner = 0; corner < 1 << dimension; ++corner)
      trees.corners.push_back(static_cast<std::int32_t>(vertices[closureIndex(dimension, corner)]));
    const auto bitOf = [&](PetscInt point) {
      return Parts{1} << partOf(dm, point, &*(trees.corners.end() - (1 << dimension)), dimension);
    };
    Parts &boundary = trees.boundaryFaces.emplace_back(), &owned = trees.ownedFaces.emplace_back();
    for (const PetscInt face : coneOf(dm, cell)) {
      const std::vector<PetscInt> sides = supportOf(dm, face);
      if (sides.size() == 1) boundary |= bitOf(face);
      if (sides[0] == cell) owned |= bitOf(face);
    }
    const std::vector<PetscInt> closure = closureOf(dm, cell);
    for (auto &[name, partsOfTrees] : trees.groups) {
      DMLabel label = nullptr;
      TRY(DMGetLabel(dm, name.c_str(), &label));
      Parts &parts = partsOfTrees.emplace_back();
      for (const PetscInt point : closure) {
        PetscInt value = 0;
        TRY(DMLabelGetValue(label, point, &value));
        if (value == 1) parts |= bitOf(point);
      }
    }
  }
  trees.piece = piecesOf(dm, trees.ownedFaces.size());
}

// Of the multilinear map.
template <class Corner>
Point positionBetween(int dimension, const Point &t, const Corner &corner) {
  const auto between = [](double share, const Point &a, const Point &b) {
    return share == 1 ? b : a + share * (b - a);
  };
  const auto onFace = [&](int k) {
    return between(t[1], between(t[0], corner(k), corner(k + 1)), between(t[0], corner(k + 2), corner(k + 3)));
  };
  return dimension == 2 ? onFace(0) : between(t[2], onFace(0), onFace(4));
}

// Collective.
std::shared_ptr<const TreeBends> bendsOfTrees(DM dm, const Trees &trees, const std::vector<BentParts> &bent) {
  if (!anyOver(commOf(dm), !bent.empty())) return nullptr;
  auto bends = std::make_shared<TreeBends>();
  bends->boxOfTree.assign(trees.size(), -1);
  PetscInt firstVertex = 0;
  TRY(DMPlexGetDepthStratum(dm, 0, &firstVertex, nullptr));
  for (const BentParts &parts : bent) {
    for (const PetscInt tree : parts.cells) {
      bends->boxOfTree[tree] = static_cast<std::int32_t>(bends->boxes.size());
      TreeBends::BentBox &box = bends->boxes.emplace_back();
      box.cell = bends->cells.size();
      for (int k = 0; k < 1 << trees.dimension; ++k) {
        const BentParts::Vertex &vertex = parts.vertices.at(firstVertex + trees.corners[(tree << trees.dimension) + k]);
        box.weights[k] = vertex.weights;
        box.straight[k] = vertex.straight;
      }
    }
    bends->cells.push_back(parts.whole);
  }
  broadcastRecords(commOf(dm), bends->boxOfTree);
  broadcastRecords(commOf(dm), bends->boxes);
  broadcastRecords(commOf(dm), bends->cells);
  return bends;
}

// A convex curve reaches beyond the file's nodes.
void encloseCurves(Trees &trees) {
  constexpr int divisions = 8;
  const double step = 1.0 * trees.sideOf(0) / divisions;
  for (std::int32_t tree = 0; tree < static_cast<std::int32_t>(trees.size()); ++tree) {
    if (trees.bends->boxOfTree[tree] < 0) continue;
    for (int axis = 0; axis < trees.dimension; ++axis)
      for (int side = 0; side < 2; ++side) {
        if (!(trees.boundaryFaces[tree] >> trees.facePart(axis, side) & 1)) continue;
        for (int j = 0; j <= (trees.dimension == 3 ? divisions : 0); ++j)
          for (int i = 0; i <= divisions; ++i) {
            Point at{};
            at[(axis + 2) % trees.dimension] = j * step;
            at[(axis + 1) % trees.dimension] = i * step;
            at[axis] = side * trees.sideOf(0);
            trees.box.enclose(trees.position(tree, at));
          }
      }
  }
}

} // namespace

Point Trees::position(std::int32_t tree, const Point &at) const {
  const Point t = (1.0 / sideOf(0)) * at;
  if (bends && bends->boxOfTree[tree] >= 0) {
    const TreeBends::BentBox &bent = bends->boxes[bends->boxOfTree[tree]];
    return positionBetween(dimension, t, [&](int k) -> const Point & { return bent.straight[k]; }) +
           bends->cells[bent.cell].displacement(weightsInBox(bent.weights, dimension, t));
  }
  const std::int32_t *vertex = &corners[static_cast<std::size_t>(tree) << dimension];
  return positionBetween(dimension, t, [&](int k) -> const Point & { return vertices[vertex[k]]; });
}

Place Trees::corner(const Leaf &leaf, int number) const {
  Place place = leaf.origin;
  for (int axis = 0; axis < 3; ++axis) place.at[axis] += (number >> axis & 1) * sideOf(leaf.level);
  return place;
}

Ball Trees::ballRound(const Leaf &leaf) const {
  const int count = 1 << dimension;
  Point at[8];
  Ball ball;
  for (int k = 0; k < count; ++k) ball.centre = ball.centre + (1.0 / count) * (at[k] = position(corner(leaf, k)));
  for (int k = 0; k < count; ++k) ball.radius = std::max(ball.radius, length(at[k] - ball.centre));
  return ball;
}

int Trees::partAt(const Place &place) const {
  int part = 0;
  for (int axis = 0; axis < 3; ++axis) part += ternary[axis] * ((place.at[axis] > 0) + (place.at[axis] == sideOf(0)));
  return part;
}

int Trees::facePart(int axis, int side) const { return insidePart() + (2 * side - 1) * ternary[axis]; }

std::shared_ptr<const Trees> createTrees(MPI_Comm comm, const Settings &settings) {
  const Coarsest coarsest = createCoarsest(comm, settings.mesh, settings.groups(), materialDataNames(settings));
  Owned<DM> dm = coarsest.dm;
  std::vector<BentParts> bent = bentCellsOf(dm, coarsest.bends);
  auto trees = std::make_shared<Trees>();
  PetscInt dimension = 0;
  TRY(DMGetDimension(dm, &dimension));
  TRY(DMGetBoundingBox(dm, trees->box.low.data(), trees->box.high.data()));
  trees->dimension = static_cast<int>(dimension);
  trees->longestUniformEdge = longestEdgeAfter(dm, static_cast<int>(settings.mesh.refinements));
  trees->cellsPerRank = static_cast<double>(settings.cellsPerRank);
  trees->splitIntoBoxes = !hasOnlyBoxes(dm, dimension);
  if (trees->splitIntoBoxes) dm = transformed(dm, DMPLEXREFINETOBOX, bent);
  trees->scalarElement = createElement(shapeOf(trees->dimension, 1 << dimension).type, 1);
  for (const WantedGroup &group : settings.groups()) trees->groups[group.label()];
  if (rankOf(comm) == 0) describe(dm, *trees);
  broadcastRecords(comm, trees->vertices);
  for (auto *numbers : {&trees->corners, &trees->piece}) broadcastRecords(comm, *numbers);
  for (auto *parts : {&trees->boundaryFaces, &trees->ownedFaces}) broadcastRecords(comm, *parts);
  for (auto &group : trees->groups) broadcastRecords(comm, group.second);
  trees->values = std::make_shared<CellValues>(CellValues::of(dm)->onEveryRank());
  trees->bends = bendsOfTrees(dm, *trees, bent);
  if (trees->bends) encloseCurves(*trees);
  chooseFinestLevels(comm, settings.mesh, *trees);
  return trees;
}

} // namespace phasefield
