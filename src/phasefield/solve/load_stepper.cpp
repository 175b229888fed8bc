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
    : problem_(problem), conditions_(conditions), loads_(settings.loads),
      progressSeconds_(settings.output.progressSeconds), extrapolation_(problem.space().blockSize()) {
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
  if (settings.tipShare > 0) {
    tipSolver_.emplace(problem, settings.tipShare);
    TRY(TaoRMTRSetLocalSolve(tao_, TipSolver::localSolve, &*tipSolver_));
  }
  if (settings.roundKinks && hasType(tao_.get(), TAORMTR)) kinkGauge_.emplace(problem);
  if (problem.hasForces()) collapseWatch_.emplace(problem, x_);
  test_.emplace(problem, settings.absoluteTolerance, settings.tolerance);
  TRY(TaoSetTolerances(tao_, test_->solverTolerance(), 0, 0));
}

// Only the first rank prints, so the ranks' clocks need not agree.
void LoadStepper::showProgress(PetscInt iterations, double excess) {
  const double now = MPI_Wtime();
  if (now - lastLine_ < progressSeconds_) return;
  lastLine_ = now;
  say(problem_.space().comm(), format("  still solving at load %10.4e: iteration %d, %.2g times the tolerance, %.0f s",
                                      attemptedLoad_, static_cast<int>(iterations), excess, now - stepStart_));
}

TaoConvergedReason LoadStepper::judgeIteration() {
  constexpr double elasticAccuracy = 1e-4;
  PetscInt own = 0, limit = 0;
  Vec gradient = nullptr;
  TRY(TaoGetIterationNumber(tao_, &own));
  TRY(TaoGetMaximumIterations(tao_, &limit));
  TRY(TaoGetGradient(tao_, &gradient, nullptr, nullptr));
  const PetscInt iterations = iterations_ + own;
  const StoppingTest::Verdict verdict = test_->judge(x_, gradient, lower_, upper_);
  if (own == 0 || !std::isfinite(firstExcess_)) firstExcess_ = verdict.excess;
  showProgress(iterations, verdict.excess);
  if (kinkGauge_) problem_.setKinkWidth(kinkGauge_->width(tao_, verdict.criticality));
  state_ = own > 0 && collapseWatch_ ? collapseWatch_->judge(x_) : CollapseWatch::State::standing;
  if (collapsed()) return TAO_DIVERGED_USER;
  if (verdict.passed()) return TAO_CONVERGED_GATOL;
  if (mostHeldIterations_ && (verdict.excess < elasticAccuracy * firstExcess_ || own >= *mostHeldIterations_))
    return TAO_CONVERGED_GTTOL;
  if (iterations >= limit) return TAO_DIVERGED_MAXITS;
  if (mostHeldIterations_) return TAO_CONTINUE_ITERATING;
  const CrackMouths *mouths = problem_.mouths();
  const bool interrupted = state_ == CollapseWatch::State::runningAway || (mouths && mouths->lagBehind(x_));
  return interrupted ? TAO_CONVERGED_USER : TAO_CONTINUE_ITERATING;
}

PetscErrorCode LoadStepper::convergenceTest(Tao tao, void *self) {
  return guarded([&] {
    if (const TaoConvergedReason reason = static_cast<LoadStepper *>(self)->judgeIteration())
      TRY(TaoSetConvergedReason(tao, reason));
  });
}

void LoadStepper::beginSolves(bool balanced) {
  iterations_ = 0;
  TRY(VecMedian(lower_, x_, upper_, x_));
  if (collapseWatch_) collapseWatch_->begin(x_, balanced);
}

TaoConvergedReason LoadStepper::solve() {
  TRY(TaoSolve(tao_));
  PetscInt iterations = 0;
  TaoConvergedReason reason = TAO_CONTINUE_ITERATING;
  TRY(TaoGetIterationNumber(tao_, &iterations));
  TRY(TaoGetConvergedReason(tao_, &reason));
  iterations_ += iterations;
  return reason;
}

void LoadStepper::solveWithDamageHeld(PetscInt mostIterations) {
  const int size = problem_.space().blockSize();
  const Owned<Vec> lower = duplicate(lower_), upper = duplicate(upper_);
  TRY(VecCopy(lower_, lower));
  TRY(VecCopy(upper_, upper));
  {
    const Reader x(x_);
    const Writer low(lower_), up(upper_);
    for (PetscInt i = size - 1; i < up.size(); i += size) low[i] = up[i] = x[i];
  }
  mostHeldIterations_ = mostIterations;
  solve();
  mostHeldIterations_.reset();
  TRY(VecCopy(lower, lower_));
  TRY(VecCopy(upper, upper_));
}

// The forces at the cracks' mouths change only between solves. As a function of the damage within the energy, they
// would break any boundary that moves inwards.
PetscInt LoadStepper::minimise() {
  constexpr PetscInt probingIterations = 15;
  CrackMouths *mouths = problem_.mouths();
  if (mouths) mouths->capDamage(lower_, upper_);
  beginSolves(true);
  while (solve() > 0) {
    const bool wider = mouths && mouths->widen(x_);
    if (wider) mouths->capDamage(lower_, upper_);
    // Both fields together only creep after a loose piece. The displacement alone soon shows whether anything holds it.
    const bool runaway = state_ == CollapseWatch::State::runningAway;
    if (runaway) solveWithDamageHeld(probingIterations);
    if (collapsed() || !(wider || runaway)) break;
  }
  return iterations_;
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
  if (scalable || (!problem_.hasForces() && withinBounds(x_, lower_, upper_))) return 0;
  beginSolves(false);
  solveWithDamageHeld(std::numeric_limits<PetscInt>::max());
  return iterations_;
}

void LoadStepper::attempt(double load, StepResult &result) {
  attemptedLoad_ = load;
  state_ = CollapseWatch::State::standing;
  problem_.setLoad(load);
  conditions_.setBounds(load / problem_.displacementUnit(), x_, lower_, upper_);
  if (CrackMouths *mouths = problem_.mouths()) mouths->reset(lower_);
  result.iterations += predict(load);
  if (!collapsed()) result.iterations += minimise();

  // The verdict rests on the problem's own gradient, whatever the solver reported.
  TaoConvergedReason reason = TAO_CONTINUE_ITERATING;
  TRY(TaoGetConvergedReason(tao_, &reason));
  result.solverVerdict = TaoConvergedReasons[reason];
  const double energy = problem_.evaluate(x_, gradient_, &result.energies);
  result.verdict = test_->judge(x_, gradient_, lower_, upper_);
  result.converged = result.verdict.passed() && std::isfinite(energy) && !collapsed();
  result.load = load;
  if (collapsed()) result.limit = {load_, load};
  if (!result.converged || !result.limit) return;
  result.limit->carried = load;
  if (load == result.limit->excessive) result.limit.reset(); // it was the long increment that failed
}

StepResult LoadStepper::advance(double load) {
  const double from = load_;
  stepStart_ = lastLine_ = MPI_Wtime();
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
  result.seconds = maxOver(problem_.space().comm(), MPI_Wtime() - stepStart_);
  result.crackVolume = problem_.crackVolume(x_);
  return result;
}

} // namespace phasefield
