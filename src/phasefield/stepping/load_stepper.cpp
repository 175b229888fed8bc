#include "phasefield/stepping/load_stepper.hpp"

#include "phasefield/model/initial_cracks.hpp"

#include <algorithm>
#include <cmath>

namespace phasefield {

LoadStepper::LoadStepper(Scenario &scenario, std::shared_ptr<Mesh> mesh, Adaptivity *adaptivity)
    : scenario_(scenario), loads_(scenario.settings().loads), adaptivity_(adaptivity),
      extrapolation_(mesh->space().blockSize(), scenario.settings().loadsProportionally()),
      minimiser_(createMinimiser(std::move(mesh))) {
  problem().conditions().check();
  breakInitialCracks(problem().space(), scenario.settings(), scenario.law().lengthScale, solution());
}

std::unique_ptr<Minimiser> LoadStepper::createMinimiser(std::shared_ptr<Mesh> mesh) {
  auto minimiser = std::make_unique<Minimiser>(scenario_, std::move(mesh), [this](PetscInt iterations, double excess) {
    showProgress(iterations, excess);
    if (observer_) observer_();
  });
  if (adaptivity_)
    minimiser->setMeshCheck([this](double energy) { return adaptivity_->isTooCoarse(problem(), solution(), energy); });
  return minimiser;
}

// Only the first rank prints, so the ranks' clocks need not agree.
void LoadStepper::showProgress(PetscInt iterations, double excess) {
  const double now = MPI_Wtime();
  if (now - lastLine_ < scenario_.settings().output.progressSeconds) return;
  lastLine_ = now;
  say(problem().space().comm(),
      format("  still solving at load %10.4e: iteration %d, %.2g times the tolerance, %.0f s",
             scenario_.load().value_or(0), static_cast<int>(iterations), excess, now - stepStart_));
}

// Moving only the boundary would strain one layer of cells, and might break it. So the last displacement is scaled to
// the new load or, where it cannot be proportional to that, found with the damage held.
PetscInt LoadStepper::predict(double load) {
  const int size = problem().space().blockSize();
  constexpr double largestScaling = 100;
  const bool proportional = scenario_.settings().loadsProportionally();
  if (extrapolation_.predict(load, solution()) && proportional) return 0;
  const bool scalable = load == 0 || (load * load_ > 0 && std::abs(load) <= largestScaling * std::abs(load_));
  if (proportional) {
    const Writer x(solution());
    const double factor = scalable && load != 0 ? load / load_ : 0;
    for (PetscInt i = 0; i < x.size(); ++i)
      if (i % size != size - 1) x[i] *= factor;
  }
  if (proportional && (scalable || (!problem().hasForces() && minimiser_->isWithinBounds()))) return 0;
  minimiser_->balance();
  return minimiser_->iterations();
}

bool LoadStepper::restoreMesh(const AdaptiveState &state) {
  if (!adaptivity_ || !adaptivity_->restore(state)) return false;
  minimiser_ = createMinimiser(adaptivity_->mesh());
  return true;
}

void LoadStepper::resumeAt(double load) {
  load_ = load;
  if (load == 0) return; // formulas need not have a value there
  scenario_.setLoad(load);
  TRY(VecCopy(solution(), minimiser_->previous()));
  minimiser_->prepare();
  minimiser_->updateFaces();
}

void LoadStepper::moveToNewMesh(const ForestMesh &former) {
  std::unique_ptr<Minimiser> next = createMinimiser(adaptivity_->mesh());
  next->continueFrom(*minimiser_, Transfer(former, *adaptivity_->mesh()));
  minimiser_ = std::move(next);
  extrapolation_.forget();
}

// A state counts as converged only on a mesh that the rules accept.
Minimiser::Outcome LoadStepper::refineUntilAccepted(StepResult &result) {
  for (; adaptivity_; minimiser_->resume()) {
    const std::shared_ptr<const ForestMesh> former = adaptivity_->mesh();
    try {
      if (minimiser_->outgrewMesh())
        adaptivity_->follow(problem(), solution());
      else if (minimiser_->failedMeshCheck())
        adaptivity_->mend(problem(), solution());
      else if (const Minimiser::Outcome outcome = minimiser_->judge();
               !outcome.converged || adaptivity_->accepts(problem(), solution(), outcome.energies.elastic))
        return outcome;
    } catch (const MeshTooLarge &fault) {
      result.meshFault = adaptivity_->explain(fault);
      break;
    }
    REQUIRE(adaptivity_->mesh() != former, problem().space().comm(), PETSC_ERR_PLIB, "The rules split no cell");
    moveToNewMesh(*former);
    ++result.newMeshes;
  }
  return minimiser_->judge();
}

Minimiser::Outcome LoadStepper::minimise(StepResult &result) {
  for (minimiser_->minimise();; minimiser_->resume()) {
    const Minimiser::Outcome outcome = refineUntilAccepted(result);
    if (!outcome.converged || !result.meshFault.empty() || !minimiser_->finishParting(outcome.energies.elastic))
      return outcome;
  }
}

void LoadStepper::attempt(double load, StepResult &result) {
  scenario_.setLoad(load);
  minimiser_->prepare();
  result.iterations += predict(load);
  const bool standing = !minimiser_->collapsed();
  const Minimiser::Outcome outcome = standing ? minimise(result) : minimiser_->judge();
  if (standing) result.iterations += minimiser_->iterations();
  result.solverVerdict = outcome.solverVerdict;
  result.energies = outcome.energies;
  result.verdict = outcome.verdict;
  result.converged = outcome.converged && result.meshFault.empty();
  result.load = load;
  result.lastLoad = load_;
  if (minimiser_->collapsed()) result.limit = {load_, load};
  if (!result.converged || !result.limit) return;
  result.limit->carried = load;
  if (load == result.limit->excessive) result.limit.reset(); // it was the long increment that failed
}

Energies LoadStepper::energiesWithoutGrowth() const {
  Minimiser held(scenario_, problem().sharedMesh(), [](PetscInt, double) {});
  for (Vec state : {held.previous(), held.solution()}) TRY(VecCopy(minimiser_->previous(), state));
  held.prepare();
  held.balance();
  return held.judge().energies;
}

StepResult LoadStepper::advance(double load) {
  const double from = load_;
  stepStart_ = lastLine_ = MPI_Wtime();
  StepResult result;
  // Both are shares of the increment, and powers of two or sums of them, so they are exact.
  double done = 0, stride = 1;
  while (done < 1) {
    TRY(VecCopy(solution(), minimiser_->previous()));
    attempt(done + stride == 1 ? load : from + (done + stride) * (load - from), result);
    if (result.converged) {
      load_ = result.load;
      if (loads_.extrapolate) extrapolation_.remember(load_, solution());
      done += stride;
      ++result.substeps;
      continue;
    }
    if (load == from || !result.meshFault.empty() || stride <= std::ldexp(1.0, -static_cast<int>(loads_.halvings)))
      break;
    stride /= 2;
    TRY(VecCopy(minimiser_->previous(), solution()));
  }

  const double unit = problem().displacementUnit();
  result.unknowns = globalSize(solution());
  result.pressure = loads_.pressure * result.load;
  result.reactions = problem().conditions().reactions(minimiser_->gradient());
  for (double &reaction : result.reactions) reaction /= unit;
  result.meanDisplacements = problem().conditions().meanDisplacements(solution());
  for (double &displacement : result.meanDisplacements) displacement *= unit;
  result.largestDamage = problem().largestDamage(solution());
  result.seconds = maxOver(problem().space().comm(), MPI_Wtime() - stepStart_);
  result.crackVolume = problem().crackVolume(solution());
  if (problem().space().dimension() == 2) result.jIntegral = problem().jIntegral(solution());
  return result;
}

} // namespace phasefield
