// Forests on random porous bodies, whose trees touch in every way, against what their cells' positions say.
#include "helpers.hpp"
#include "phasefield/exchange.hpp"
#include "phasefield/mesh/forest/forest_mesh.hpp"

#include <numeric>
#include <random>
#include <set>

using namespace phasefield;

namespace {

using Exact = std::array<std::int64_t, 3>;

// Its vertices are whole numbers, so all positions are exact.
class PorousBody {
public:
  PorousBody(int dimension, bool simplices, unsigned seed) : random_(seed) {
    trees_.dimension = dimension;
    trees_.depth = dimension == 2 ? 5 : 3;
    const int side = (dimension == 2 ? 4 : 2) + static_cast<int>(random_() % 2) * !(simplices && dimension == 3);
    const unsigned percent = (simplices ? 10 : 20) + random_() % (simplices && dimension == 3 ? 20 : 60);
    for (int k = 0; trees_.size() == 0 || k % (side * side * (dimension == 2 ? 1 : side)) != 0; ++k) {
      const Point origin =
          12 * Point{1.0 * (k % side), 1.0 * (k / side % side), dimension == 2 ? 0.0 : 1.0 * (k / side / side % side)};
      std::array<int, 3> axes{0, 1, 2};
      do
        if (random_() % 100 < percent) simplices ? addSimplex(origin, axes) : addVoxel(origin);
      while (simplices && std::next_permutation(axes.begin(), axes.begin() + dimension));
    }
  }

  std::shared_ptr<const Trees> trees() const { return std::make_shared<Trees>(trees_); }

private:
  void addVoxel(const Point &origin) {
    addTree([&](int corner) {
      return origin + 12 * Point{1.0 * (corner & 1), 1.0 * (corner >> 1 & 1), 1.0 * (corner >> 2)};
    });
  }

  // The one that runs along these axes in turn, as a box at each of its vertices.
  void addSimplex(const Point &origin, const std::array<int, 3> &axes) {
    const int dimension = trees_.dimension;
    std::vector<Point> vertices{origin};
    for (int k = 0; k < dimension; ++k) vertices.emplace_back(Point(vertices.back()))[axes[k]] += 12;
    for (int apex = 0; apex <= dimension; ++apex) {
      std::vector<Point> others = vertices;
      others.erase(others.begin() + apex);
      // An odd permutation of the axes turns the simplex inside out, and so does each step to the next apex.
      if ((apex + (axes[0] > axes[1]) + (axes[0] > axes[2]) + (axes[1] > axes[2])) % 2) std::swap(others[0], others[1]);
      addTree([&](int corner) {
        Point sum = vertices[apex];
        for (int k = 0; k < dimension; ++k) sum = sum + (corner >> k & 1) * others[k];
        for (double &at : sum) at /= 1 + __builtin_popcount(corner);
        return sum;
      });
    }
  }

  // Turned at random, and at a random place in the order.
  void addTree(const std::function<Point(int)> &positionOf) {
    const int dimension = trees_.dimension;
    std::vector<int> corners(1 << dimension);
    std::iota(corners.begin(), corners.end(), 0);
    for (unsigned turns = random_() % 8; turns > 0; --turns) {
      const int a = static_cast<int>(random_() % dimension), b = (a + 1) % dimension;
      for (int &c : corners) c = (c & ~(1 << a | 1 << b)) | (c >> a & 1) << b | (~c >> b & 1) << a;
    }
    for (int &corner : corners) {
      const auto [entry, isNew] = numbers_.try_emplace(positionOf(corner), numbers_.size());
      if (isNew) trees_.vertices.push_back(entry->first);
      corner = entry->second;
    }
    const auto place = static_cast<int>(random_() % (trees_.size() + 1));
    trees_.corners.insert(trees_.corners.begin() + (place << dimension), corners.begin(), corners.end());
    trees_.finestLevels.push_back(static_cast<std::uint8_t>(trees_.depth - random_() % 3));
    trees_.piece.push_back(0);
  }

  std::mt19937 random_;
  Trees trees_;
  std::map<Point, int> numbers_;
};

Exact positionOf(const Trees &trees, const Place &place) {
  Exact sum{};
  for (int corner = 0; corner < 1 << trees.dimension; ++corner) {
    std::int64_t weight = 1;
    for (int axis = 0; axis < trees.dimension; ++axis)
      weight *= corner >> axis & 1 ? place.at[axis] : trees.sideOf(0) - place.at[axis];
    const Point &vertex = trees.vertices[trees.corners[(place.tree << trees.dimension) + corner]];
    for (int axis = 0; axis < 3; ++axis) sum[axis] += weight * static_cast<std::int64_t>(vertex[axis]);
  }
  return sum;
}

// Of a lattice that cuts each of the leaf's edges into so many parts, those on its surface that half as many miss.
std::vector<Exact> latticePoints(const Trees &trees, const Leaf &leaf, int parts) {
  std::vector<Exact> points;
  const int step = trees.sideOf(leaf.level) / parts;
  for (int k = 0; step > 0 && k <= (trees.dimension == 3 ? parts : 0); ++k)
    for (int j = 0; j <= parts; ++j)
      for (int i = 0; i <= parts; ++i) {
        const auto &[x, y, z] = leaf.origin.at;
        if ((i | j | k) & 1 && (i % parts == 0 || j % parts == 0 || (trees.dimension == 3 && k % parts == 0)))
          points.push_back(positionOf(trees, {leaf.origin.tree, {x + i * step, y + j * step, z + k * step}}));
      }
  return points;
}

// Collective. Each rank looks at its own leaves.
bool isBalanced(const Trees &trees, const Forest &forest) {
  std::map<Exact, int> finestAt;
  for (const Leaf &leaf : gatherOnAllRanks(PETSC_COMM_WORLD, forest.leaves()))
    for (int corner = 0; corner < 1 << trees.dimension; ++corner) {
      int &level = finestAt[positionOf(trees, trees.corner(leaf, corner))];
      level = std::max(level, leaf.level);
    }
  bool jumps = false;
  for (const Leaf &leaf : forest.leaves()) {
    for (int corner = 0; corner < 1 << trees.dimension; ++corner)
      jumps = jumps || finestAt[positionOf(trees, trees.corner(leaf, corner))] > leaf.level + 1;
    for (const Exact &point : latticePoints(trees, leaf, 4)) jumps = jumps || finestAt.count(point) > 0;
  }
  return !anyOver(PETSC_COMM_WORLD, jumps);
}

// Collective. Counts the corners that hang where they should not or the reverse, and the places without just one node.
double faultsInNodes(const Trees &trees, const Forest &forest) {
  const NodeNumbers numbers = forest.numberNodes();
  const Partition nodes(PETSC_COMM_WORLD, numbers.owned);
  const std::vector<Leaf> leaves = forest.leaves();
  std::set<Exact> midpoints;
  for (const Leaf &leaf : gatherOnAllRanks(PETSC_COMM_WORLD, leaves))
    for (const Exact &point : latticePoints(trees, leaf, 2)) midpoints.insert(point);
  struct Use {
    Exact position;
    PetscInt node;
  };
  std::vector<Use> uses;
  double faults = 0;
  for (std::size_t cell = 0; cell < leaves.size(); ++cell)
    for (int corner = 0; corner < 1 << trees.dimension; ++corner) {
      Leaf holder = leaves[cell];
      const bool hangs = midpoints.count(positionOf(trees, trees.corner(holder, corner))) > 0;
      faults += hangs != (numbers.hangingCorners[cell] >> corner & 1);
      holder.level -= hangs;
      for (std::int32_t &at : holder.origin.at) at -= at % trees.sideOf(holder.level);
      const PetscInt local = numbers.ofCorners[(cell << trees.dimension) + corner];
      uses.push_back({positionOf(trees, trees.corner(holder, corner)),
                      local < numbers.owned ? nodes.first() + local : numbers.ghosts.at(local - numbers.owned)});
    }
  std::map<Exact, PetscInt> nodeAt;
  std::set<PetscInt> used;
  for (const Use &use : gatherOnAllRanks(PETSC_COMM_WORLD, uses)) {
    faults += nodeAt.try_emplace(use.position, use.node).first->second != use.node;
    used.insert(use.node);
  }
  faults += used.size() != nodeAt.size() || static_cast<PetscInt>(used.size()) != nodes.total();
  return sumOver(PETSC_COMM_WORLD, faults);
}

// Towards a few of the trees' corners, and a few points on their edges.
void refineAtRandom(const Trees &trees, Forest &forest, unsigned seed) {
  forest.refine([&](const Leaf &leaf) {
    std::minstd_rand random(seed * 7919 + leaf.origin.tree + 1);
    random.discard(3);
    bool holds = random() % 3 == 0;
    for (int axis = 0; axis < trees.dimension; ++axis) {
      const auto at =
          static_cast<int>(random() % 4 == 0 ? random() % trees.sideOf(0) : random() % 2 * (trees.sideOf(0) - 1));
      holds = holds && at - at % trees.sideOf(leaf.level) == leaf.origin.at[axis];
    }
    return holds;
  });
}

void checkBodies(int dimension, bool simplices, PetscInt seeds) {
  if (!ForestMesh::isAvailable()) GTEST_SKIP() << "needs p4est";
  TRY(PetscOptionsGetInt(nullptr, nullptr, "-porous_seeds", &seeds, nullptr));
  for (unsigned seed = 0; seed < static_cast<unsigned>(seeds); ++seed) {
    SCOPED_TRACE(format("seed %u", seed));
    const std::shared_ptr<const Trees> trees = PorousBody(dimension, simplices, seed).trees();
    const auto forest = ForestMesh::create(PETSC_COMM_WORLD, trees, 0)->forest().copy();
    ASSERT_EQ(faultsInNodes(*trees, *forest), 0);
    for (const unsigned round : {0U, 1U}) {
      refineAtRandom(*trees, *forest, 2 * seed + round);
      ASSERT_EQ(forest->withLeaves(forest->leaves()) != nullptr, isBalanced(*trees, *forest));
      forest->balance();
      forest->partition(std::vector<double>(forest->leaves().size(), 1.0));
      ASSERT_TRUE(isBalanced(*trees, *forest));
      ASSERT_TRUE(forest->withLeaves(forest->leaves()));
      ASSERT_EQ(faultsInNodes(*trees, *forest), 0);
    }
  }
}

} // namespace

TEST(Contacts, Pixels) { checkBodies(2, false, 10); }
TEST(Contacts, Triangles) { checkBodies(2, true, 4); }
TEST(Contacts, Voxels) { checkBodies(3, false, 5); }
TEST(Contacts, Tetrahedra) { checkBodies(3, true, 2); }
