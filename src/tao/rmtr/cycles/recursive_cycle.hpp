// The V-cycle of Kopanicakova and Krause: trust-region steps on each level's model, around a recursive correction.
#pragma once

#include "tao/rmtr/cycles/cycle.hpp"
#include "tao/rmtr/cycles/level_settings.hpp"
#include "tao/rmtr/models/model.hpp"
#include "tao/rmtr/multigrid/coarse_linear_solver.hpp"

namespace taormtr {

class RecursiveCycle : public Cycle {
public:
  // There is a model for each level but the finest, and settings for each level.
  RecursiveCycle(Descent &finest, Hierarchy &hierarchy, const std::vector<Owned<TaoRMTRModel>> &models,
                 const std::vector<LevelSettings> &levelSettings, const TrustRegionRules &rules,
                 CoarseLinearSolver &coarseSolver);
  ~RecursiveCycle() override;

  Result run(Demand demand, const StepMonitor &monitor) override;
  Outcome solveModel(BoxQuadratic &quadratic, Goal goal, int sweeps) override;
  void view(PetscViewer viewer) const override;

private:
  struct Stage;
  // These return how far they lowered the level's objective.
  double minimise(PetscInt level);
  double takeSteps(PetscInt level, PetscInt steps, const char *kind);
  double correctFromBelow(PetscInt level);
  double judge(PetscInt level, const char *kind, Vec step, double predictedReduction);

  bool enterCoarseLevel(PetscInt level);
  Mat restrictHessian(PetscInt fineLevel);
  bool isCritical(PetscInt level) const;

  Hierarchy &hierarchy_;
  const TrustRegionRules &rules_;
  std::vector<std::unique_ptr<Stage>> stages_;
  bool projectsIterates_ = false;
  double fineTolerance_ = 0;
  PetscInt linearIterations_ = 0;
  StepMonitor monitor_;
};

} // namespace taormtr
