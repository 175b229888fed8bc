#include "tao/rmtr/accelerated_cycle.hpp"

#include "support/compat.hpp"
#include "tao/rmtr/events.hpp"

#include <cmath>

namespace taormtr {

static constexpr double loosestForcing = 0.1, onlyForcing = 1e-5; // the latter is a KSP's default
// A model's error in the next gradient, over the present gradient.
static constexpr double closeModel = 0.05, poorModel = 0.3;
// On a convex problem, Newton's direction is good even where its length is not. So the search comes close to the
// minimum along it, and the radius leaves room for that direction to form. Otherwise, the radius is the better guide.
static constexpr double nearTheMinimum = 0.5, searchRange = 32;

MULTIVERSIONED static double squaredMiss(const Descent &descent, Vec predictedGradient) {
  const Reader x(descent.x()), g(descent.gradient()), low(descent.lower()), up(descent.upper());
  const Reader predicted(predictedGradient);
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (PetscInt i = 0; i < x.size(); ++i) {
    const double miss = BoxQuadratic::freedom(g[i], low[i] - x[i], up[i] - x[i]) * (g[i] - predicted[i]);
    sum += miss * miss;
  }
  return sum;
}

AcceleratedCycle::AcceleratedCycle(Descent &finest, FineObjective &objective, std::unique_ptr<SubproblemSolver> solver,
                                   const TrustRegionRules &rules, Program program)
    : descent_(finest), objective_(objective), program_(program), rules_(rules), solver_(std::move(solver)),
      quadratic_(finest.x(), solver_->units()) {}

void AcceleratedCycle::restart() {
  // Only the program can know how its problem has changed since the last solve.
  if (nextHessian_ != Source::update) nextHessian_ = Source::evaluation;
  startFromCoarseLevels_ = false;
  forcing_ = loosestForcing;
  gradientShare_ = 1;
  sweeps_ = 1;
  longestStep_ = 0;
  poorSteps_ = setbacks_ = 0;
}

// Shortens the step until the objective follows the model. Returns the ratio of the last trial.
double AcceleratedCycle::searchAlongStep(double &length, int tries) {
  const double slope = dot(descent_.gradient(), quadratic_.step());
  const double halfCurvature = -quadratic_.reduction() - slope;
  double ratio = 0;
  for (int attempt = 0; attempt < tries; ++attempt) {
    const double predicted = attempt == 0 ? quadratic_.reduction() : -length * (slope + length * halfCurvature);
    if (!(predicted > 0)) break;
    const double reduction = descent_.tryStep(quadratic_.step(), length, predicted);
    const double longer = std::exchange(ratio, reduction / (gradientShare_ * predicted));
    // A ratio that shorter steps do not change shows a gradient that is scaled, as by a mass matrix.
    if (attempt > 1 && ratio < nearTheMinimum && ratio * gradientShare_ > 1e-8 && std::abs(longer / ratio - 1) < 0.01) {
      gradientShare_ *= ratio;
      return searchAlongStep(length = 1, tries);
    }
    if (ratio > (metConcavity_ ? rules_.eta1 : nearTheMinimum) || attempt + 1 == tries) break;
    length *= rules_.gamma1;
  }
  return ratio;
}

// How far the model missed the gradient at the new iterate, on the unknowns that are free there.
double AcceleratedCycle::modelError() const {
  return std::sqrt(sumOver(quadratic_.comm(), squaredMiss(descent_, quadratic_.gradient())));
}

// Repeats the model's gradient in double precision. A poor model is usually the problem's doing, so this is seldom
// done.
bool AcceleratedCycle::modelIsImprecise(double gradientNorm) {
  constexpr int interval = 4;
  if (program_.hessianUpdate || !hessian_.entries || forcing_ < loosestForcing || ++poorSteps_ % interval != 0)
    return false;
  if (!correction_) correction_ = duplicate(descent_.x());
  TRY(MatMult(hessian_.action, quadratic_.step(), correction_));
  TRY(VecAXPBYPCZ(correction_, 1, -1, 1, descent_.gradient(), quadratic_.gradient()));
  if (hessian_.dominant) {
    const Writer error(correction_);
    for (const PetscInt row : hessian_.dominant->rows()) error[row] = 0;
  }
  // The reduction that the step has in truth.
  const Owned<Vec> meanGradient = duplicate(correction_);
  TRY(VecWAXPY(meanGradient, 1, correction_, quadratic_.gradient()));
  TRY(VecAXPBY(meanGradient, 0.5, 0.5, descent_.gradient()));
  const double reductionError = std::abs(dot(meanGradient, quadratic_.step()) + quadratic_.reduction());
  return norm(correction_) > poorModel * gradientNorm ||
         (!hessian_.dominant && reductionError > poorModel * quadratic_.reduction());
}

void AcceleratedCycle::updateRadius(double ratio, double length, double size, bool stale) {
  constexpr double nearlyExact = 0.05;
  const bool accepted = rules_.accepts(ratio);
  // An old Hessian's failure says nothing about the radius.
  if (!stale && (!accepted || length < 1))
    descent_.radius = size > 0
                          ? std::min(descent_.radius, (accepted && !metConcavity_ ? searchRange : 1) * length * size)
                          : rules_.gamma1 * descent_.radius;
  heldBack_ = false;
  if (!accepted || rules_.gamma2 * length * size <= descent_.radius) return;
  const double miss = length == 1 ? std::abs(ratio - 1) : 1;
  heldBack_ = miss < nearlyExact && size >= descent_.radius;
  // The model's error grows with the radius, so a tiny one allows a leap. The default radius may be far too small.
  int doublings = miss < nearlyExact ? 3 : 1;
  while (heldBack_ && doublings < 14 && miss * std::ldexp(1.0, doublings) < nearlyExact) ++doublings;
  for (int k = 0; k < doublings; ++k) descent_.radius = rules_.nextRadius(ratio, descent_.radius);
}

void AcceleratedCycle::solveLocally(const StepMonitor &monitor) {
  PetscBool found = PETSC_FALSE;
  descent_.settle();
  if (!correction_) correction_ = duplicate(descent_.x());
  const Callback<TaoRMTRLocalSolveFn> &local = program_.localSolve;
  TRY(local.function(program_.tao, descent_.shown(), quadratic_.step(), correction_, &found, local.context));
  if (!found) return;
  const bool accepted = descent_.tryStep(correction_, 1, 0) > 0;
  if (accepted) descent_.accept();
  monitor(monitor.finest, "local solve", descent_, accepted ? 1 : 0, accepted);
}

void AcceleratedCycle::updateHessian() {
  Owned<IS> rows;
  {
    const LoggedScope scope(events::hessianUpdate);
    const Callback<TaoRMTRHessianUpdateFn> &update = program_.hessianUpdate;
    TRY(update.function(program_.tao, descent_.shown(), hessian_.entries, rows.put(), update.context));
  }
  objective_.acceptHessianChanges();
  const bool whole = anyOver(quadratic_.comm(), !rows);
  updatedShare_ = solver_->setMatrix(hessian_.entries, whole ? nullptr : rows.get());
}

// The solver holds pointers into the matrix, which the program may reassemble or replace at any time.
bool AcceleratedCycle::needsHessian() {
  if (nextHessian_ != Source::evaluation &&
      (loadedHessian_ != descent_.hessianEvaluations() || !descent_.hessianIsIntact()))
    nextHessian_ = Source::evaluation;
  return nextHessian_ == Source::evaluation;
}

void AcceleratedCycle::prepareHessian() {
  if (needsHessian()) hessian_ = descent_.hessian();
  if (nextHessian_ == Source::update) return updateHessian();
  if (std::exchange(loadedHessian_, descent_.hessianEvaluations()) != descent_.hessianEvaluations())
    solver_->setMatrix(hessian_.entries, nullptr);
}

PetscInt AcceleratedCycle::solveModel(BoxQuadratic &quadratic, Goal goal) {
  prepareHessian();
  const Outcome outcome = solver_->solve(quadratic, goal, 1);
  startFromCoarseLevels_ = !outcome.reachedGoal && !outcome.cutShort && outcome.unsettled > 0;
  return outcome.cycles;
}

// Short steps that leave most of the gradient behind are creeping along a kink, which an update may not see.
void AcceleratedCycle::countSetbacks(double stepSize, double error) {
  constexpr double shortStep = 0.02, mostOfTheGradient = 0.5;
  longestStep_ = std::max(longestStep_, stepSize);
  if (stepSize > shortStep * longestStep_)
    setbacks_ = 0;
  else if (error > mostOfTheGradient)
    ++setbacks_;
}

AcceleratedCycle::Source AcceleratedCycle::chooseHessian(bool accepted, double error) const {
  if (!accepted || hessian_.action != hessian_.entries) return Source::evaluation;
  // Dominant rows are found, and copies made, only when the Hessian is evaluated.
  const bool updatable = program_.hessianUpdate && hessian_.entries == program_.tao->hessian && !hessian_.dominant;
  if (!updatable) return error < closeModel ? Source::kept : Source::evaluation;
  constexpr double hardlyAnything = 0.02;
  constexpr int mostSetbacks = 3;
  // If a model errs although hardly anything was thought to have changed, the updates are missing what matters.
  const bool missed = nextHessian_ == Source::update && updatedShare_ < hardlyAnything && error > loosestForcing;
  return missed || setbacks_ >= mostSetbacks ? Source::evaluation : Source::update;
}

// A solve of one iteration, as a smoother or a linear problem has it, expects a whole Newton step.
Cycle::Result AcceleratedCycle::run(Demand demand, const StepMonitor &monitor) {
  Result result = step(demand, monitor);
  for (int widenings = 0; demand.lastChance && heldBack_ && nextHessian_ == Source::kept && widenings < 8;
       ++widenings) {
    descent_.settle();
    result.linearIterations += step(demand, monitor).linearIterations;
  }
  return result;
}

Cycle::Result AcceleratedCycle::step(Demand demand, const StepMonitor &monitor) {
  prepareHessian();
  const bool stale = nextHessian_ == Source::kept;
  const double radius = descent_.radius;
  quadratic_.confine(descent_.x(), descent_.lower(), descent_.upper(), radius);
  quadratic_.start(hessian_, descent_.gradient());
  const double gradientNorm = quadratic_.freeGradientNorm(), residual = descent_.residual();
  const double forcing = demand.lastChance && program_.tao->niter == 0 ? onlyForcing : forcing_;
  const double enough =
      std::max(forcing * gradientNorm, std::min(0.5 * demand.tolerance, loosestForcing * gradientNorm));
  if (startFromCoarseLevels_) solver_->startFromCoarseLevels(quadratic_, radius);
  const Outcome outcome = solver_->solve(quadratic_, {enough, radius}, sweeps_);
  quadratic_.finish();
  startFromCoarseLevels_ = !outcome.reachedGoal && !outcome.cutShort && outcome.unsettled > 0;

  Result result{outcome.cycles};
  result.imprecise = modelIsImprecise(gradientNorm);
  metConcavity_ = metConcavity_ || outcome.negativeCurvature;
  double length = 1;
  const double ratio = searchAlongStep(length, stale ? 1 : 12), size = quadratic_.stepSize();
  const bool accepted = rules_.accepts(ratio);
  if (accepted) descent_.accept();

  const double error = accepted && length == 1 ? modelError() / residual : 1;
  forcing_ = std::min(error, loosestForcing);
  // A poor model leaves a rough gradient, which sweeps settle on the spot before CG can spread it.
  // A step that was merely too long for a convex problem does not.
  sweeps_ = error > poorModel && (length == 1 || metConcavity_) ? 3 : 1;

  countSetbacks(length * size, error);
  nextHessian_ = chooseHessian(accepted, error);
  if (outcome.reachedGoal && !outcome.cutShort && size < radius && !hessian_.quasiNewton)
    result.newtonStep = norm(quadratic_.step());
  if (accepted && length < 1) TRY(VecScale(quadratic_.step(), length));
  updateRadius(ratio, length, size, stale);
  monitor(monitor.finest, length < 1 ? "shortened step" : "step", descent_, ratio, accepted);
  if (accepted && program_.localSolve && error >= closeModel) solveLocally(monitor);
  return result;
}

void AcceleratedCycle::view(PetscViewer viewer) const {
  TRY(PetscViewerASCIIPrintf(viewer, "cycle: accelerated, %s\n", solver_->description().c_str()));
}

} // namespace taormtr
