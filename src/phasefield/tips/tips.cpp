#include "phasefield/tips/tips.hpp"

#include "phasefield/exchange.hpp"

#include <map>

namespace phasefield {
namespace {

struct Growth {
  double amount;
  Point at;
};

std::vector<Growth> largestInEachCube(const std::vector<Growth> &all, double side) {
  std::map<Point, Growth> cubes;
  for (const Growth &growth : all) {
    Point cube = growth.at;
    for (double &at : cube) at = std::round(at / side + 0.0123456789); // which no regular mesh leaves to rounding
    Growth &largest = cubes.try_emplace(cube, growth).first->second;
    if (std::tie(growth.amount, growth.at) > std::tie(largest.amount, largest.at)) largest = growth;
  }
  std::vector<Growth> kept;
  kept.reserve(cubes.size());
  for (const auto &[cube, growth] : cubes) kept.push_back(growth);
  return kept;
}

BoxTree treeOf(const std::vector<Point> &points) {
  std::vector<Box> boxes;
  boxes.reserve(points.size());
  for (const Point &point : points) boxes.push_back({point, point});
  return BoxTree(boxes);
}

} // namespace

Tips::Tips(std::vector<Point> points) : points_(std::move(points)), tree_(treeOf(points_)) {}

Tips Tips::find(const Discretisation &space, Vec step, double leastGrowth, double spacing) {
  std::vector<Growth> grown;
  const Reader move(step);
  for (PetscInt node = 0; node < space.nodes().owned(); ++node)
    if (const double growth = move[node * space.blockSize() + space.dimension()]; growth > leastGrowth)
      grown.push_back({growth, space.position(node)});
  grown = largestInEachCube(gatherOnAllRanks(space.comm(), largestInEachCube(grown, spacing)), spacing);
  // The flanks of a tip grow too, and may lie in other cubes.
  std::vector<Point> points;
  points.reserve(grown.size());
  for (const Growth &growth : grown) points.push_back(growth.at);
  const BoxTree tree = treeOf(points);
  points.clear();
  for (const Growth &growth : grown) {
    bool largest = true;
    tree.visit(growth.at, 0.7 * spacing,
               [&](int other) { largest = largest && grown[other].amount <= 2 * growth.amount; });
    if (largest) points.push_back(growth.at);
  }
  return Tips(points);
}

BoxTree::Nearest Tips::nearest(const Point &point, double reach) const {
  return tree_.nearest(point, reach, [&](int tip) { return length(points_[tip] - point); });
}

Tips Tips::extrapolated(const Tips &former, double most) const {
  std::vector<Point> ahead = points_;
  for (Point &point : ahead)
    if (const auto [origin, run] = former.nearest(point, PETSC_MAX_REAL); origin >= 0 && run > 0)
      point = point + std::min(0.5, most / run) * (point - former.points_[origin]);
  return Tips(ahead);
}

} // namespace phasefield
