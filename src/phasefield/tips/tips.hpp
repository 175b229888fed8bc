// The places where cracks are moving.
#pragma once

#include "phasefield/mesh/discretisation.hpp"
#include "phasefield/settings/box_tree.hpp"

namespace phasefield {

// Every rank has all of them. A front in 3D is a row of tips.
class Tips {
public:
  explicit Tips(std::vector<Point> points = {});
  // Collective. Where a step has added more than this to the damage, at most one in each cube of that side.
  static Tips find(const Discretisation &space, Vec step, double leastGrowth, double spacing);

  const std::vector<Point> &points() const { return points_; }
  bool empty() const { return points_.empty(); }
  // To the nearest, but at most `reach`.
  double distanceFrom(const Point &point, double reach = PETSC_MAX_REAL) const {
    return nearest(point, reach).distance;
  }
  // Each goes on as it has come from the nearest former one, by at most this.
  Tips extrapolated(const Tips &former, double most) const;

private:
  BoxTree::Nearest nearest(const Point &point, double reach) const;

  std::vector<Point> points_;
  BoxTree tree_;
};

} // namespace phasefield
