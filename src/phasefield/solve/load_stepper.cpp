#include "phasefield/solve/load_stepper.hpp"

#include "phasefield/input/command_line.hpp"
#include "phasefield/model/initial_cracks.hpp"

#include <algorithm>
#include <cmath>
#include <regex>

namespace phasefield {

// Inner solvers read their options only once they exist, and one solver file may override another's type. So this
// passes every option that belongs to an inner solver, or to a type that is not in use.
static void rejectMisspeltOptions(Tao tao, const std::vector<std::string> &names) {
  static const std::regex deferred(
      R"(.*_(ksp|pc|mg|mat)_.*|-tao_rmtr_(levels|coarse|amg)_.*|-tao_(view|converged|monitor|test).*)");
  static const std::regex typed(R"(-tao_(rmtr|staggered|bnk|bncg|bqn[a-z]*|tron|gpcg|blmvm|ls)_.*)");
  std::vector<std::string> suspects;
  for (const std::string &name : names) {
    std::smatch type;
    if (!std::regex_match(name, deferred) &&
        (!std::regex_match(name, type, typed) || hasType(tao, type.str(1).c_str())))
      suspects.push_back(name);
  }
  const std::string unknown = unknownOptions(suspects, {"-tao"});
  REQUIRE(unknown.empty(), commOf(tao), PETSC_ERR_USER_INPUT, "%s", unknown.c_str());
}

static bool withinBounds(Vec x, Vec lower, Vec upper) {
  const Reader at(x), low(lower), up(upper);
  bool within = true;
  for (PetscInt i = 0; i < at.size(); ++i) within = within && low[i] <= at[i] && at[i] <= up[i];
  return !anyOver(commOf(x), !within);
}

LoadStepper::LoadStepper(Problem &problem, const Conditions &conditions, const Settings &settings)
    : problem_(problem), conditions_(conditions), loads_(settings.loads), extrapolation_(problem.space().blockSize()) {
  TRY(DMCreateGlobalVector(problem.space().dm(), x_.put()));
  TRY(VecZeroEntries(x_));
  breakInitialCracks(problem.space(), settings, x_);
  for (Owned<Vec> *vector : {&previous_, &gradient_, &lower_, &upper_}) *vector = duplicate(x_);
  conditions_.setBounds(0, x_, lower_, upper_);
  TRY(TaoCreate(problem.space().comm(), tao_.put()));
  TRY(TaoSetType(tao_, TAORMTR));
  TRY(TaoSetSolution(tao_, x_));
  TRY(TaoSetVariableBounds(tao_, lower_, upper_));
  TRY(TaoSetMaximumIterations(tao_, 10000));
  TRY(TaoSetFromOptions(tao_));
  rejectMisspeltOptions(tao_, settings.optionNames);
  TRY(TaoSetConvergenceTest(tao_, convergenceTest, this));
  problem.setCallbacks(tao_);
  if (settings.tipShare > 0 && problem.levels() > 1) {
    tipSolver_.emplace(problem, settings.tipShare);
    TRY(TaoRMTRSetLocalSolve(tao_, TipSolver::localSolve, &*tipSolver_));
  }
  test_.emplace(problem, settings.absoluteTolerance, settings.tolerance);
  TRY(TaoSetTolerances(tao_, test_->solverTolerance(), 0, 0));
}

PetscErrorCode LoadStepper::convergenceTest(Tao tao, void *self) {
  return guarded([&] {
    auto &stepper = *static_cast<LoadStepper *>(self);
    PetscInt iterations = 0, limit = 0;
    Vec gradient = nullptr;
    TRY(TaoGetIterationNumber(tao, &iterations));
    TRY(TaoGetMaximumIterations(tao, &limit));
    TRY(TaoGetGradient(tao, &gradient, nullptr, nullptr));
    const StoppingTest::Verdict verdict = stepper.test_->judge(stepper.x_, gradient, stepper.lower_, stepper.upper_);
    if (iterations == 0 || !std::isfinite(stepper.firstExcess_)) stepper.firstExcess_ = verdict.excess;
    if (verdict.passed())
      TRY(TaoSetConvergedReason(tao, TAO_CONVERGED_GATOL));
    else if (verdict.excess < stepper.relativeGoal_ * stepper.firstExcess_)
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
// the new load or, where it cannot be proportional to that, found with the damage held.
PetscInt LoadStepper::predict(double load) {
  const int size = problem_.space().blockSize();
  constexpr double largestScaling = 100;
  const bool weightless = loads_.weight == Point{};
  if (weightless && extrapolation_.predict(load, x_)) return 0;
  const bool scalable =
      weightless && (load == 0 || (load * load_ > 0 && std::abs(load) <= largestScaling * std::abs(load_)));
  if (weightless) {
    const Writer x(x_);
    const double factor = scalable && load != 0 ? load / load_ : 0;
    for (PetscInt i = 0; i < x.size(); ++i)
      if (i % size != size - 1) x[i] *= factor;
  }
  if (scalable || (weightless && withinBounds(x_, lower_, upper_))) return 0;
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

void LoadStepper::attempt(double load, StepResult &result) {
  problem_.setLoad(load);
  conditions_.setBounds(load / problem_.displacementUnit(), x_, lower_, upper_);
  result.iterations += predict(load);
  result.iterations += minimise(0);

  // The verdict rests on the problem's own gradient, whatever the solver reported.
  TaoConvergedReason reason = TAO_CONTINUE_ITERATING;
  TRY(TaoGetConvergedReason(tao_, &reason));
  result.solverVerdict = TaoConvergedReasons[reason];
  const double energy = problem_.evaluate(x_, gradient_, &result.energies);
  result.verdict = test_->judge(x_, gradient_, lower_, upper_);
  result.converged = result.verdict.passed() && std::isfinite(energy);
  result.load = load;
}

StepResult LoadStepper::advance(double load) {
  const double start = MPI_Wtime(), from = load_;
  StepResult result;
  // Both are shares of the increment, and powers of two or sums of them, so they are exact.
  double done = 0, stride = 1;
  while (done < 1) {
    TRY(VecCopy(x_, previous_));
    attempt(done + stride == 1 ? load : from + (done + stride) * (load - from), result);
    if (result.converged) {
      load_ = result.load;
      if (loads_.extrapolate) extrapolation_.remember(load_, x_);
      done += stride;
      ++result.substeps;
      continue;
    }
    if (load == from || stride <= std::ldexp(1.0, -static_cast<int>(loads_.halvings))) break;
    stride /= 2;
    TRY(VecCopy(previous_, x_));
  }

  const double unit = problem_.displacementUnit();
  result.pressure = loads_.pressure * result.load;
  result.reactions = conditions_.reactions(gradient_);
  for (double &reaction : result.reactions) reaction /= unit;
  result.meanDisplacements = conditions_.meanDisplacements(x_);
  for (double &displacement : result.meanDisplacements) displacement *= unit;
  result.largestDamage = problem_.largestDamage(x_);
  result.seconds = maxOver(problem_.space().comm(), MPI_Wtime() - start);
  result.crackVolume = problem_.crackVolume(x_);
  return result;
}

} // namespace phasefield
