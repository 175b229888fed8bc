#include "phasefield/load_stepper.hpp"

#include <algorithm>
#include <cmath>

namespace phasefield {

LoadStepper::LoadStepper(Problem &problem, const Conditions &conditions) : problem_(problem), conditions_(conditions) {
  TRY(DMCreateGlobalVector(problem.space().dm(), x_.put()));
  TRY(VecZeroEntries(x_));
  for (Owned<Vec> *vector : {&gradient_, &lower_, &upper_}) *vector = duplicate(x_);
  conditions_.setBounds(0, x_, lower_, upper_);
  TRY(TaoCreate(problem.space().comm(), tao_.put()));
  TRY(TaoSetType(tao_, TAORMTR));
  TRY(TaoSetSolution(tao_, x_));
  TRY(TaoSetVariableBounds(tao_, lower_, upper_));
  problem.setCallbacks(tao_);
  TRY(TaoSetTolerances(tao_, 1e-8, 0, 0));
  TRY(TaoSetMaximumIterations(tao_, 10000));
  TRY(TaoSetFromOptions(tao_));
  TRY(TaoSetConvergenceTest(tao_, convergenceTest, this));
  problem.describeLevels(tao_);
}

double LoadStepper::tolerance() const {
  PetscReal gatol = 0;
  TRY(TaoGetTolerances(tao_, &gatol, nullptr, nullptr));
  return gatol;
}

double LoadStepper::criticality(Vec x, Vec gradient) const {
  const Reader at(x), g(gradient), low(lower_), up(upper_);
  double sum = 0;
  for (PetscInt i = 0; i < at.size(); ++i) {
    const double step = std::min(std::max(-g[i], low[i] - at[i]), up[i] - at[i]);
    sum += step * step;
  }
  return std::sqrt(sumOver(commOf(x), sum));
}

// One test for every type of solver, each of which has its own idea of a residual.
PetscErrorCode LoadStepper::convergenceTest(Tao tao, void *self) {
  return guarded([&] {
    auto &stepper = *static_cast<LoadStepper *>(self);
    PetscInt iterations = 0, limit = 0;
    PetscReal criticality = 0;
    TRY(TaoGetSolutionStatus(tao, &iterations, nullptr, &criticality, nullptr, nullptr, nullptr));
    TRY(TaoGetMaximumIterations(tao, &limit));
    if (!hasType(tao, TAORMTR)) {
      Vec gradient = nullptr;
      TRY(TaoGetGradient(tao, &gradient, nullptr, nullptr));
      criticality = stepper.criticality(stepper.x_, gradient);
    }
    if (iterations == 0) stepper.firstCriticality_ = criticality;
    if (criticality <= stepper.tolerance())
      TRY(TaoSetConvergedReason(tao, TAO_CONVERGED_GATOL));
    else if (criticality <= stepper.relativeGoal_ * stepper.firstCriticality_)
      TRY(TaoSetConvergedReason(tao, TAO_CONVERGED_GTTOL));
    else if (iterations >= limit)
      TRY(TaoSetConvergedReason(tao, TAO_DIVERGED_MAXITS));
  });
}

PetscInt LoadStepper::minimise(double goal) {
  relativeGoal_ = goal;
  TRY(VecMedian(lower_, x_, upper_, x_));
  TRY(TaoSolve(tao_));
  PetscInt iterations = 0;
  TRY(TaoGetIterationNumber(tao_, &iterations));
  return iterations;
}

// Moving only the boundary would strain one layer of cells, and might break it. So the last displacement is scaled to
// the new load or, if the load starts from zero or changes its sign, found with the damage held.
PetscInt LoadStepper::predict(double load) {
  const int size = problem_.space().blockSize();
  constexpr double largestScaling = 100;
  const bool scalable = load == 0 || (load * load_ > 0 && std::abs(load) <= largestScaling * std::abs(load_));
  {
    const Writer x(x_);
    const double factor = scalable && load != 0 ? load / load_ : 0;
    for (PetscInt i = 0; i < x.size(); ++i)
      if (i % size != size - 1) x[i] *= factor;
  }
  if (scalable) return 0;
  const Owned<Vec> upper = duplicate(upper_);
  TRY(VecCopy(upper_, upper));
  {
    const Reader low(lower_);
    const Writer up(upper_);
    for (PetscInt i = size - 1; i < up.size(); i += size) up[i] = low[i];
  }
  constexpr double elasticAccuracy = 1e-4;
  const PetscInt iterations = minimise(elasticAccuracy);
  TRY(VecCopy(upper, upper_));
  return iterations;
}

StepResult LoadStepper::advance(double load) {
  const double start = MPI_Wtime();
  StepResult result;
  result.load = load;
  conditions_.setBounds(load, x_, lower_, upper_);
  result.iterations = predict(load);
  result.iterations += minimise(0);
  load_ = load;

  // The verdict rests on a fresh gradient, whatever the solver reported.
  TaoConvergedReason reason = TAO_CONTINUE_ITERATING;
  TRY(TaoGetConvergedReason(tao_, &reason));
  result.solverVerdict = TaoConvergedReasons[reason];
  result.energies = problem_.assembler().gradient(problem_.law(), x_, gradient_);
  result.criticality = criticality(x_, gradient_);
  result.converged = result.criticality <= tolerance() && std::isfinite(result.energies.total());
  result.reactions = conditions_.reactions(gradient_);
  result.largestDamage = problem_.largestDamage(x_);
  result.seconds = maxOver(problem_.space().comm(), MPI_Wtime() - start);
  return result;
}

} // namespace phasefield
