// One iteration of the solver, and the rules that both kinds of iteration share.
#pragma once

#include "tao/rmtr/descent/descent.hpp"
#include "tao/rmtr/qp/subproblem_solver.hpp"

#include <petscviewer.h>

#include <algorithm>
#include <limits>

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

// All methods that compute something are collective.
class Cycle {
public:
  struct Demand {
    double tolerance; // the residual that would end the solve
    bool lastChance;  // no iteration may follow this one
  };
  struct Result {
    PetscInt linearIterations = 0;
    // The step's 2-norm if it solved the model, whatever became of it then.
    double newtonStep = std::numeric_limits<double>::infinity();
  };

  virtual ~Cycle() = default;
  // Is called at the start of each solve.
  virtual void restart() {}
  // Is called when the problem may have changed within a solve.
  virtual void forgetHessian() {}
  // Whether the next iteration would evaluate the Hessian.
  virtual bool needsHessian() { return true; }
  // Improves the finest iterate.
  virtual Result run(Demand demand, const StepMonitor &monitor) = 0;
  // Lowers a quadratic that has the iterate's Hessian.
  virtual Outcome solveModel(BoxQuadratic &quadratic, Goal goal, int sweeps) = 0;
  // In which the radius counts for each unknown; null if all are one.
  virtual Vec units() const { return nullptr; }
  virtual void view(PetscViewer viewer) const = 0;
};

} // namespace taormtr
