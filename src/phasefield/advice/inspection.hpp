// What several checks measure on one state. Each part is found when it is first wanted.
#pragma once

#include "phasefield/problem/state_fields.hpp"

namespace phasefield {

// It can open, and so is a part of a crack.
struct BrokenCell {
  std::size_t cell;
  double size; // the mean of its edges, once it is refined as far as it may be
};

// No cell is broken unless some node's damage exceeds this.
constexpr double leastBrokenDamage = 0.75;

// Both methods are collective.
class Inspection {
public:
  Inspection(Problem &problem, Vec x) : problem_(problem), x_(x) {}

  const StateFields &fields();
  // This rank's.
  const std::vector<BrokenCell> &brokenCells();

private:
  Problem &problem_;
  Vec x_;
  std::optional<StateFields> fields_;
  std::optional<std::vector<BrokenCell>> broken_;
};

} // namespace phasefield
