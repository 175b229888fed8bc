// A trust-region step whose subproblem is solved by Krylov-accelerated truncated multigrid. It takes at most one
// Hessian, and shortens a poor step where the recursive cycle would reject it.
#pragma once

#include "tao/rmtr/base/callback.hpp"
#include "tao/rmtr/cycles/accelerated/accuracy_policy.hpp"
#include "tao/rmtr/cycles/accelerated/reach_policy.hpp"
#include "tao/rmtr/cycles/accelerated/step_search.hpp"
#include "tao/rmtr/cycles/cycle.hpp"
#include "tao/rmtr/objective/fine_objective.hpp"

#include <taormtr.h>

namespace taormtr {

class AcceleratedCycle : public Cycle {
public:
  // The optional routines of the program.
  struct Program {
    Tao tao;
    Callback<TaoRMTRLocalSolveFn> localSolve;
    Callback<TaoRMTRHessianUpdateFn> hessianUpdate;
  };

  AcceleratedCycle(Descent &finest, FineObjective &objective, std::unique_ptr<SubproblemSolver> solver,
                   const TrustRegionRules &rules, Program program);

  void restart() override;
  void forgetHessian() override { hessians_.forget(); }
  bool needsHessian() override;
  Result run(Demand demand, const StepMonitor &monitor) override;
  Outcome solveModel(BoxQuadratic &quadratic, Goal goal, int sweeps) override;
  Vec units() const override { return solver_->units(); }
  void view(PetscViewer viewer) const override;

private:
  using Source = HessianPolicy::Source;
  Result step(Demand demand, const StepMonitor &monitor);
  Outcome findStep(Demand demand, double reach);
  void updateHessian();
  void prepareHessian();
  StepSearch::Found searchAlongStep(int tries);
  double modelError() const;
  // Returns whether the iterate moved.
  bool solveLocally(const StepMonitor &monitor);

  Descent &descent_;
  FineObjective &objective_;
  Program program_;
  const TrustRegionRules &rules_;
  std::unique_ptr<SubproblemSolver> solver_;
  BoxQuadratic quadratic_;
  Owned<Vec> correction_;
  Hessian hessian_;
  PetscInt loadedHessian_ = -1;
  HessianPolicy hessians_;
  ReachPolicy reach_;
  StepSearch search_;
  AccuracyPolicy accuracy_;

  bool startFromCoarseLevels_ = false, metConcavity_ = false;
  bool heldBack_ = false;    // the radius alone kept the last step short
  bool foundIntact_ = false; // the Hessian, for the coming step. To ask costs a reduction.
};

} // namespace taormtr
