// Takes the body from one load to the next: a prediction, and then a minimisation in which no crack can heal.
#pragma once

#include "phasefield/conditions.hpp"
#include "phasefield/problem.hpp"

namespace phasefield {

struct StepResult {
  double load = 0;
  PetscInt iterations = 0;
  bool converged = false;
  std::string solverVerdict;
  double criticality = 0, largestDamage = 0, seconds = 0;
  Energies energies;
  std::vector<double> reactions;
};

// All methods are collective.
class LoadStepper {
public:
  LoadStepper(Problem &problem, const Conditions &conditions);

  StepResult advance(double load);
  Vec solution() const { return x_; }
  double tolerance() const;

private:
  PetscInt predict(double load);
  PetscInt minimise(double goal);
  double criticality(Vec x, Vec gradient) const;
  static PetscErrorCode convergenceTest(Tao tao, void *self);

  Problem &problem_;
  const Conditions &conditions_;
  Owned<Tao> tao_;
  Owned<Vec> x_, gradient_, lower_, upper_;
  double load_ = 0;
  double relativeGoal_ = 0, firstCriticality_ = 0; // of the solve in progress
};

} // namespace phasefield
