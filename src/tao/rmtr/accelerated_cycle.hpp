// A trust-region step whose subproblem is solved by Krylov-accelerated truncated multigrid. It takes at most one
// Hessian, and shortens a poor step where the recursive cycle would reject it.
#pragma once

#include "tao/rmtr/cycle.hpp"
#include "tao/rmtr/qp/multigrid_solver.hpp"

namespace taormtr {

class AcceleratedCycle : public Cycle {
public:
  AcceleratedCycle(Descent &finest, const Hierarchy &hierarchy, MultigridSettings settings,
                   const TrustRegionRules &rules, CoarseLinearSolver &coarseSolver);

  void restart() override;
  PetscInt run(double tolerance, const StepMonitor &monitor) override;
  void view(PetscViewer viewer) const override;

private:
  double searchAlongStep(double &length);
  double modelError() const;

  Descent &descent_;
  PetscInt level_;
  MultigridSettings settings_;
  const TrustRegionRules &rules_;
  MultigridSolver solver_;
  BoxQuadratic quadratic_;
  Owned<Vec> free_;
  Hessian hessian_;
  PetscInt loadedHessian_ = -1;
  bool keepHessian_ = false, startFromCoarseLevels_ = false;
  double forcing_ = 0; // the share of the gradient that the next subproblem may leave
};

} // namespace taormtr
