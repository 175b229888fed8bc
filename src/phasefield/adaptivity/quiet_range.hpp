// While the damage rests under proportional loading, each state is a multiple of the last. One probe then tells up to
// which load the mesh will do, and the steps below that need none.
#pragma once

#include "phasefield/problem/problem.hpp"

#include <functional>

namespace phasefield {

// For one mesh. Both methods are collective, and take a state at the problem's present load.
class QuietRange {
public:
  bool holds(const Problem &problem, Vec x) const;
  // After a probe has accepted a converged state. `safeScale` gives the largest multiple of it that would pass too.
  void learn(const Problem &problem, Vec x, const std::function<double()> &safeScale);

private:
  bool isMultiple(const Problem &problem, Vec x) const;

  Owned<Vec> probed_;
  double load_ = 0;
  std::optional<double> safeScale_;
};

} // namespace phasefield
