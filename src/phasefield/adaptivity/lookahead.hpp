// A new mesh costs several iterations, in each of which a crack moves a cell or more. So each one gets the finest cells
// in a strip that continues the crack, the longer the further the crack has followed the last strip.
#pragma once

#include "phasefield/mesh/forest/trees.hpp"
#include "phasefield/problem/problem.hpp"
#include "phasefield/settings/box_tree.hpp"

namespace phasefield {

class Lookahead {
public:
  // Collective. Lays strips ahead of the tips that have brought this much damage to the frontier.
  void aim(const Problem &problem, Vec x, double damage);
  bool meets(const Trees &trees, const Leaf &leaf) const;

  struct Strip {
    Point tip;
    double reach, halfWidth;
    std::array<Point, 2> normals; // the second is zero unless the crack is a mere line in 3D
  };

private:
  double reachFrom(const Point &tip, double lengthScale, int dimension) const;

  std::vector<Strip> strips_, former_; // the latter are the last that there were
  BoxTree tree_;                       // of the strips
};

} // namespace phasefield
