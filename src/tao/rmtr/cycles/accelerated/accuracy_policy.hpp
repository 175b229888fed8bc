// How well the next subproblem is solved, from how well the last model predicted.
#pragma once

#include "tao/rmtr/cycles/accelerated/hessian_policy.hpp"
#include "tao/rmtr/qp/subproblem_solver.hpp"

#include <algorithm>

namespace taormtr {

class AccuracyPolicy {
public:
  explicit AccuracyPolicy(bool knownNonlinear) : knownNonlinear_(knownNonlinear), nonlinear_(knownNonlinear) {}

  void restart() {
    error_ = loosestForcing;
    sweeps_ = 1;
    solvedLocally_ = false;
  }
  // A poor model leaves a rough gradient, which sweeps settle on the spot before CG can spread it. A step that was
  // merely too long for a convex problem does not.
  void review(double modelError, bool merelyTooLong) {
    error_ = modelError;
    nonlinear_ = nonlinear_ || modelWasPoor();
    sweeps_ = modelWasPoor() && !merelyTooLong ? 3 : 1;
  }
  // After each step, whether the program then made a move of its own.
  void noteLocalSolve(bool accepted) { solvedLocally_ = accepted; }

  // What the subproblem may leave of the gradient, in a solve to this tolerance.
  double goal(double gradientNorm, double tolerance, bool isOnlyStep) const {
    constexpr double defaultOfKsp = 1e-5;
    return std::min(loosestForcing * gradientNorm,
                    std::max((isOnlyStep ? defaultOfKsp : error_) * gradientNorm, tolerance / 2));
  }
  // One cycle may meet a loose goal by smoothing alone, and waste a step. After a local solve, the step has only to
  // spread that move: many cycles would find the soft modes that the next one handles better.
  CycleRange cycles(double goal, double tolerance) const {
    constexpr PetscInt worthAStep = 3, enoughToSpread = 5;
    return {knownNonlinear_ && goal > tolerance ? worthAStep : 0, solvedLocally_ ? enoughToSpread : PETSC_MAX_INT};
  }
  // The step after a local solve predicts well even while the program has more to do.
  bool wantsLocalSolve() const { return error_ >= closeModel || solvedLocally_; }
  int sweeps() const { return sweeps_; }
  bool modelWasPoor() const { return error_ > poorModel; }
  bool mayBeLinear() const { return !nonlinear_; }

private:
  bool knownNonlinear_, nonlinear_, solvedLocally_ = false;
  double error_ = loosestForcing;
  int sweeps_ = 1;
};

} // namespace taormtr
