// Reaches the Dirichlet values that the iterate does not have yet. They need not lower the objective, so no descent
// would. The step is Newton's, in which the other unknowns follow the boundary, as they must if cells are not to
// invert.
#pragma once

#include "tao/rmtr/cycles/cycle.hpp"

namespace taormtr {

// All methods but restart() are collective.
class Lifting {
public:
  explicit Lifting(Descent &descent) : descent_(descent) {}

  // For a new problem.
  void restart() { lastMove_ = std::numeric_limits<double>::infinity(); }
  // Takes the step if the Hessian, which must be the iterate's, shows such values. Returns the linear iterations then.
  std::optional<PetscInt> step(Cycle &cycle, const Hessian &hessian, bool lastChance);
  // The residual before the last call of step(), without the weight of penalties.
  double naturalResidual() const { return naturalResidual_; }

private:
  double weighedResidual(const DominantRows &dominant, Vec x, Vec gradient);
  double trialResidual(const DominantRows &dominant);
  double dueMove(const DominantRows &dominant) const;
  bool moveConditionsAlone(const DominantRows &dominant, Vec step, double mostResidual);
  bool moveTogether(Vec step, bool defined);
  void followConditions(Vec step);

  Descent &descent_;
  Owned<Vec> work_, move_;
  double lastMove_ = 0, naturalResidual_ = 0;
};

} // namespace taormtr
