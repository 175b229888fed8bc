// Takes the body from one load to the next: a prediction, and then a minimisation in which no crack can heal.
#pragma once

#include "phasefield/model/conditions.hpp"
#include "phasefield/solve/collapse_watch.hpp"
#include "phasefield/solve/extrapolation.hpp"
#include "phasefield/solve/kink_gauge.hpp"
#include "phasefield/solve/stopping_test.hpp"
#include "phasefield/solve/tip_solver.hpp"

namespace phasefield {

// Between these loads the body stops carrying its forces.
struct LimitBracket {
  double carried, excessive;
};

// In the user's units.
struct StepResult {
  double load = 0, pressure = 0;
  PetscInt iterations = 0, substeps = 0;
  bool converged = false;
  std::optional<LimitBracket> limit; // if that is why the step failed
  std::string solverVerdict;
  StoppingTest::Verdict verdict{};
  double largestDamage = 0, crackVolume = 0, seconds = 0;
  Energies energies;
  std::vector<double> reactions, meanDisplacements;
};

// All methods are collective.
class LoadStepper {
public:
  LoadStepper(Problem &problem, const Conditions &conditions, const Settings &settings);

  // Halves the increment where the solver fails. If that does not help, the result describes the last attempt.
  StepResult advance(double load);
  // In the problem's units.
  Vec solution() const { return x_; }
  // After solution() has been set to a converged state at this load.
  void resumeAt(double load) { load_ = load; }

private:
  void attempt(double load, StepResult &result);
  PetscInt predict(double load);
  PetscInt minimise();
  void beginSolves(bool balanced);
  TaoConvergedReason solve();
  void solveWithDamageHeld(PetscInt mostIterations);
  bool collapsed() const { return state_ == CollapseWatch::State::collapsed; }
  TaoConvergedReason judgeIteration();
  void showProgress(PetscInt iterations, double excess);
  static PetscErrorCode convergenceTest(Tao tao, void *self);

  Problem &problem_;
  const Conditions &conditions_;
  const LoadSettings &loads_;
  double progressSeconds_;
  std::optional<StoppingTest> test_;
  std::optional<CollapseWatch> collapseWatch_;
  std::optional<TipSolver> tipSolver_;
  std::optional<KinkGauge> kinkGauge_;
  Extrapolation extrapolation_;
  Owned<Tao> tao_;
  Owned<Vec> x_, previous_, gradient_, lower_, upper_;
  double load_ = 0;
  double attemptedLoad_ = 0, stepStart_ = 0, lastLine_ = 0;
  PetscInt iterations_ = 0;                    // of the solves that have ended since beginSolves()
  double firstExcess_ = 0;                     // of the solve in progress
  std::optional<PetscInt> mostHeldIterations_; // set while the damage is held
  CollapseWatch::State state_ = CollapseWatch::State::standing;
};

} // namespace phasefield
