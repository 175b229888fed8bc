// One iteration of the solver, and the rules that both kinds of iteration share.
#pragma once

#include "tao/rmtr/descent.hpp"

#include <petscviewer.h>

#include <algorithm>

namespace taormtr {

struct TrustRegionRules {
  double eta1 = 0.1, eta2 = 0.75;  // a step is accepted above the first ratio, and very good above the second
  double gamma1 = 0.5, gamma2 = 2; // shrink and grow the radius
  double maxRadius = 1e30;

  bool accepts(double ratio) const { return ratio > eta1; }
  double nextRadius(double ratio, double radius) const {
    if (!accepts(ratio)) return gamma1 * radius;
    return ratio > eta2 ? std::min(gamma2 * radius, maxRadius) : radius;
  }
};

// The line that -tao_rmtr_monitor prints for each trial step.
struct StepMonitor {
  PetscViewer viewer = nullptr;
  PetscInt finest = 0;

  void operator()(PetscInt level, const char *kind, const Descent &descent, double ratio, bool accepted) const {
    if (!viewer) return;
    TRY(PetscViewerASCIIPrintf(
        viewer, "  %*slevel %d %-14s ratio %10.3e %s, objective %.12e, criticality %.3e, radius %.3e\n",
        2 * static_cast<int>(finest - level), "", static_cast<int>(level), kind, ratio,
        accepted ? "accepted" : "rejected", descent.value(), descent.criticality(), descent.radius));
  }
};

class Cycle {
public:
  virtual ~Cycle() = default;
  // Is called at the start of each solve.
  virtual void restart() {}
  // Collective. Improves the finest iterate. `tolerance` is the criticality that would end the solve.
  // Returns the number of linear iterations.
  virtual PetscInt run(double tolerance, const StepMonitor &monitor) = 0;
  virtual void view(PetscViewer viewer) const = 0;
};

} // namespace taormtr
