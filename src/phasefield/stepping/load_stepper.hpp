// Takes the body from one load to the next: a prediction, and then a minimisation in which no crack can heal.
#pragma once

#include "phasefield/adaptivity/adaptivity.hpp"
#include "phasefield/stepping/extrapolation.hpp"
#include "phasefield/stepping/minimiser.hpp"

namespace phasefield {

// Between these loads the body stops carrying its forces.
struct LimitBracket {
  double carried, excessive;
};

// In the user's units.
struct StepResult {
  double load = 0, pressure = 0;
  double lastLoad = 0; // of the converged state before it, which may be a substep's
  PetscInt iterations = 0, substeps = 0, newMeshes = 0, unknowns = 0;
  bool converged = false;
  std::optional<LimitBracket> limit; // if that is why the step failed
  std::string meshFault;             // or that
  std::string solverVerdict;
  StoppingTest::Verdict verdict{};
  double largestDamage = 0, crackVolume = 0, seconds = 0;
  std::optional<double> jIntegral; // in 2D
  Energies energies;
  std::vector<double> reactions, meanDisplacements;
};

// All methods are collective.
class LoadStepper {
public:
  // Starts with the initial cracks, and no load. The adaptivity may be null.
  LoadStepper(Scenario &scenario, std::shared_ptr<Mesh> mesh, Adaptivity *adaptivity);

  // It hears of every iteration, on all ranks.
  void setObserver(std::function<void()> observer) { observer_ = std::move(observer); }
  // Halves the increment where the solver fails. If that does not help, the result describes the last attempt.
  StepResult advance(double load);
  // These three belong to the present mesh. The solution is in the scenario's units.
  Problem &problem() const { return minimiser_->problem(); }
  Tao tao() const { return minimiser_->tao(); }
  Vec solution() const { return minimiser_->solution(); }
  // Of the energy that is minimised, after advance().
  Vec gradient() const { return minimiser_->gradient(); }
  // After advance(). Those of the balance at this load, had the damage of the last state not grown.
  Energies energiesWithoutGrowth() const;
  // Null on a uniform mesh.
  const Adaptivity *adaptivity() const { return adaptivity_; }
  // Moves to that mesh, with a solution of zero. Returns false if it is none of this run's.
  bool restoreMesh(const AdaptiveState &state);
  // After solution() has been set to a converged state at this load.
  void resumeAt(double load);

private:
  std::unique_ptr<Minimiser> createMinimiser(std::shared_ptr<Mesh> mesh);
  void attempt(double load, StepResult &result);
  Minimiser::Outcome minimise(StepResult &result);
  Minimiser::Outcome refineUntilAccepted(StepResult &result);
  void moveToNewMesh(const ForestMesh &former);
  PetscInt predict(double load);
  void showProgress(PetscInt iterations, double excess);

  Scenario &scenario_;
  const LoadSettings &loads_;
  Adaptivity *adaptivity_;
  std::function<void()> observer_;
  Extrapolation extrapolation_;
  std::unique_ptr<Minimiser> minimiser_;
  double load_ = 0; // of the last converged state
  double stepStart_ = 0, lastLine_ = 0;
};

} // namespace phasefield
