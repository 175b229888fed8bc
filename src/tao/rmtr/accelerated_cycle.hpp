// A trust-region step whose subproblem is solved by Krylov-accelerated truncated multigrid. It takes at most one
// Hessian, and shortens a poor step where the recursive cycle would reject it.
#pragma once

#include "tao/rmtr/cycle.hpp"
#include "tao/rmtr/hierarchy/hierarchy.hpp"
#include "tao/rmtr/objective/fine_objective.hpp"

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
  void forgetHessian() override { nextHessian_ = Source::evaluation; }
  bool needsHessian() override;
  Result run(Demand demand, const StepMonitor &monitor) override;
  PetscInt solveModel(BoxQuadratic &quadratic, Goal goal) override;
  Vec units() const override { return solver_->units(); }
  void view(PetscViewer viewer) const override;

private:
  enum class Source { evaluation, update, kept }; // of a step's Hessian
  Result step(Demand demand, const StepMonitor &monitor);
  void updateHessian();
  void prepareHessian();
  void countSetbacks(double stepSize, double error);
  Source chooseHessian(bool accepted, double error) const;
  double searchAlongStep(double &length, int tries);
  double modelError() const;
  bool modelIsImprecise(double gradientNorm);
  void updateRadius(double ratio, double length, double size, bool stale);
  void solveLocally(const StepMonitor &monitor);

  Descent &descent_;
  FineObjective &objective_;
  Program program_;
  const TrustRegionRules &rules_;
  std::unique_ptr<SubproblemSolver> solver_;
  BoxQuadratic quadratic_;
  Owned<Vec> correction_;
  Hessian hessian_;
  PetscInt loadedHessian_ = -1;
  Source nextHessian_ = Source::evaluation;
  double updatedShare_ = 0; // of the rows, by the last update

  bool startFromCoarseLevels_ = false, metConcavity_ = false;
  bool heldBack_ = false;  // the radius alone kept the last step short
  double longestStep_ = 0; // of this solve
  int poorSteps_ = 0, setbacks_ = 0, sweeps_ = 1;
  double gradientShare_ = 1; // of the reduction that the gradient predicts, what the objective shows
  double forcing_ = 0;       // the share of the gradient that the next subproblem may leave
};

} // namespace taormtr
