// A trust-region step whose subproblem is solved by Krylov-accelerated truncated multigrid. It takes at most one
// Hessian, and shortens a poor step where the recursive cycle would reject it.
#pragma once

#include "tao/rmtr/cycle.hpp"
#include "tao/rmtr/qp/multigrid_solver.hpp"

namespace taormtr {

class AcceleratedCycle : public Cycle {
public:
  // The optional routines of the program.
  struct Program {
    Tao tao;
    Callback<TaoRMTRLocalSolveFn> localSolve;
    Callback<TaoRMTRHessianUpdateFn> hessianUpdate;
  };

  AcceleratedCycle(Descent &finest, const Hierarchy &hierarchy, MultigridSettings settings,
                   const TrustRegionRules &rules, CoarseLinearSolver &coarseSolver, Program program);

  void restart() override;
  PetscInt run(double tolerance, const StepMonitor &monitor) override;
  void view(PetscViewer viewer) const override;

private:
  enum class Source { evaluation, update, kept }; // of a step's Hessian
  void updateHessian();
  void prepareHessian();
  void countSetbacks(double stepSize, double error);
  Source chooseHessian(bool accepted, double error) const;
  double searchAlongStep(double &length, int tries);
  double modelError() const;
  void updateRadius(double ratio, double length, double size, bool stale);
  void solveLocally(const StepMonitor &monitor);

  Descent &descent_;
  Program program_;
  PetscInt level_;
  MultigridSettings settings_;
  const TrustRegionRules &rules_;
  MultigridSolver solver_;
  BoxQuadratic quadratic_;
  Owned<Vec> correction_;
  Hessian hessian_;
  Owned<Mat> heldHessian_;
  PetscObjectState heldState_ = 0;
  PetscInt loadedHessian_ = -1;
  Source nextHessian_ = Source::evaluation;
  double updatedShare_ = 0; // of the rows, by the last update

  bool startFromCoarseLevels_ = false, metConcavity_ = false;
  double longestStep_ = 0; // of this solve
  int setbacks_ = 0, sweeps_ = 1;
  double forcing_ = 0; // the share of the gradient that the next subproblem may leave
};

} // namespace taormtr
