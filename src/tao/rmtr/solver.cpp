#include "tao/rmtr/solver.hpp"

#include "tao/rmtr/bounds.hpp"
#include "tao/rmtr/machinery.hpp"
#include "tao/rmtr/notice.hpp"

#include <cmath>

namespace taormtr {

Solver::Solver(Tao tao) : tao_(tao) {}
Solver::~Solver() = default;

Solver &Solver::of(Tao tao) { return *static_cast<Solver *>(tao->data); }

void Solver::reset() {
  resetPending_ = solving_;
  if (!solving_) machinery_.reset();
}

// A program may give the solver other vectors between solves, as each stage of a TS does.
void Solver::prepareIterate() {
  MPI_Comm comm = commOf(tao_);
  const auto fits = [&](Vec vector) {
    return vector && hasType(vector, object(tao_->solution)->type_name) &&
           !anyOver(comm, localSize(vector) != localSize(tao_->solution));
  };
  if (!fits(tao_->gradient)) {
    TRY(VecDestroy(&tao_->gradient));
    TRY(VecDuplicate(tao_->solution, &tao_->gradient));
  }
  if (machinery_ && (resetPending_ || !fits(machinery_->descent.x()) || !(machinery_->objective.kind() == host.kind)))
    reset();
  DM known = machinery_ ? machinery_->dm.get() : nullptr;
  DM dm = findDM(tao_->solution, {tao_->hessian_pre, tao_->hessian}, host.dm, known);
  if (dm && dm != known) reset();
  if (!machinery_) machinery_ = std::make_unique<Machinery>(tao_, dm, host.kind);
  machinery_->descent.showIn(tao_->solution, tao_->gradient);
}

bool Solver::isSettled(double relativeDistance) { return machinery_->stopping.isSettled(relativeDistance); }

void Solver::negateResidual() {
  machinery_->objective.negated = !machinery_->objective.negated;
  machinery_->descent.forgetHessian();
}

void Solver::checkSymmetry() {
  constexpr double negligible = 1e-4;
  Machinery &parts = *machinery_;
  Descent &descent = parts.descent;
  if (parts.objective.symmetrised || !compat::hasHessian(tao_)) return;
  const double asymmetry = asymmetryOf(descent.hessian(), descent.lower(), descent.upper());
  if (!(asymmetry > negligible)) return;
  findings_.asymmetry = asymmetry;
  parts.objective.symmetrised = true;
  descent.forgetHessian();
  if (!host.kind.isResidual)
    notice(commOf(tao_),
           format("the Hessian is not symmetric (relative asymmetry %.1e), so it is wrong, or the gradient "
                  "is that of no objective; the solve goes on with its symmetric part",
                  asymmetry));
}

// Symmetry can be lost far from the start, which shows in a long solve.
void Solver::examineHessian() {
  Machinery &parts = *machinery_;
  Descent &descent = parts.descent;
  const PetscInt done = tao_->niter;
  const bool first = !std::exchange(parts.symmetryChecked, true);
  PetscBool known = PETSC_FALSE, declared = PETSC_FALSE;
  if (first && !host.kind.isResidual) TRY(MatIsSymmetricKnown(descent.hessian().action, &known, &declared));
  if ((first && !(known && declared)) || (done >= 8 && (done & (done - 1)) == 0 && !hessianUpdate)) checkSymmetry();
  if (first && host.refusesAsymmetry && findings_.asymmetry > 0) tao_->reason = TAO_DIVERGED_USER;
  if (!host.kind.isResidual || done > 0) return;
  findings_.signs = signsOf(descent.hessian(), descent.lower(), descent.upper());
  findings_.mayNegate = findings_.signs.allNegative() && !host.kind.hasValue && !isBounded(descent);
  if (!findings_.mayNegate || !findings_.signs.diffusesBackwards) return;
  negateResidual();
  descent.begin();
  findings_.signs = {true};
  findings_.mayNegate = false;
}

// An update routine may change anything, and a monitor the solution. Returns false on a NaN or an infinity.
bool Solver::followProgram() {
  Machinery &parts = *machinery_;
  if (!compat::runTaoUpdate(tao_) && !parts.descent.wasMoved()) return true;
  loadBounds(tao_, parts.descent);
  parts.lifting.restart();
  if (parts.cycle) parts.cycle->forgetHessian();
  return parts.descent.begin();
}

void Solver::takeStep(const StepMonitor &monitor) {
  Machinery &parts = *machinery_;
  parts.modelSwitch.answer.reset();
  const bool lastChance = tao_->niter + 1 == tao_->max_it;
  std::optional<PetscInt> lifted;
  if (parts.cycle->needsHessian()) {
    const Hessian &hessian = parts.descent.hessian();
    if (tao_->niter == 0 && hessian.entries) parts.stopping.discountStiffRows(hessian.entries);
    lifted = parts.lifting.step(*parts.cycle, hessian, lastChance);
    if (tao_->niter == 0) tao_->gnorm0 = std::min(tao_->gnorm0, parts.lifting.naturalResidual());
  }
  const Cycle::Result result =
      lifted ? Cycle::Result{*lifted} : parts.cycle->run({parts.stopping.tolerance(), lastChance}, monitor);
  parts.descent.settle();
  watchForStagnation(result);
  parts.stopping.newtonStep = result.newtonStep;
  tao_->ksp_its = result.linearIterations;
  tao_->ksp_tot_its += tao_->ksp_its;
  ++tao_->niter;
}

void Solver::report() {
  const Descent &descent = machinery_->descent;
  tao_->trust = descent.radius;
  TRY(TaoLogConvergenceHistory(tao_, descent.value(), descent.residual(), 0, tao_->ksp_tot_its));
  TRY(TaoMonitor(tao_, tao_->niter, descent.value(), descent.residual(), 0, descent.radius));
  TRY(tao_->ops->convergencetest(tao_, tao_->cnvP));
  machinery_->stopping.review(host.endsAtStall);
}

void Solver::iterate() {
  constexpr double runaway = 1e25; // times the start's size
  Machinery &parts = *machinery_;
  Descent &descent = parts.descent;
  const auto endWithNan = [&] {
    tao_->fc = descent.value();
    tao_->residual = descent.residual();
    tao_->reason = TAO_DIVERGED_NAN;
  };
  const double startSize = norm(tao_->solution, NORM_INFINITY);
  // The default radius must not vanish against a large start.
  descent.radius =
      std::min(std::max(tao_->trust0, compat::defaultsOf(tao_).radius ? 0.1 * startSize : 0), settings.rules.maxRadius);
  if (!descent.begin()) return endWithNan();
  parts.lifting.restart();
  parts.stopping.restart();
  if (parts.cycle) {
    for (TaoRMTRModel model : parts.models) setUpModel(model);
    parts.cycle->restart();
  } else if (!declaredLevels.empty())
    prepareLevels();
  StepMonitor monitor;
  if (settings.monitor) TRY(PetscViewerASCIIGetStdout(commOf(tao_), &monitor.viewer));

  for (report(); tao_->reason == TAO_CONTINUE_ITERATING; report()) {
    if (!followProgram()) return endWithNan();
    if (tao_->reason == TAO_CONTINUE_ITERATING && (!parts.cycle || parts.cycle->needsHessian())) {
      examineHessian();
      if (tao_->reason == TAO_CONTINUE_ITERATING) prepareLevels();
    }
    if (tao_->reason != TAO_CONTINUE_ITERATING) return;
    monitor.finest = parts.hierarchy->finest();
    takeStep(monitor);
    findings_.ranAway = host.kind.isResidual && norm(descent.x(), NORM_INFINITY) > runaway * std::max(1.0, startSize);
    if (findings_.ranAway) tao_->reason = TAO_DIVERGED_USER;
    if (findings_.ranAway) return;
  }
  // The program may ask about the levels after any solve.
  if (!parts.cycle && !host.kind.isResidual) prepareLevels();
}

void Solver::solve() {
  const char *unsupported = compat::unsupportedKind(tao_);
  REQUIRE(!unsupported, commOf(tao_), PETSC_ERR_SUP, "%s", unsupported);
  REQUIRE(tao_->trust0 > 0, commOf(tao_), PETSC_ERR_ARG_OUTOFRANGE, "-tao_trust0 must be positive");
  REQUIRE(!solving_, commOf(tao_), PETSC_ERR_ARG_WRONGSTATE,
          "A callback has started a solve with the solver that called it; create another one for the inner problem");
  prepareIterate();
  TRY(TaoComputeVariableBounds(tao_));
  loadBounds(tao_, machinery_->descent);
  findings_ = {machinery_->objective.symmetrised ? findings_.asymmetry : 0, {}, false, false};
  solving_ = true;
  const PetscErrorCode code = guarded([&] { iterate(); });
  solving_ = false;
  if (!code) return;
  // An error may have left a trial point in the solution, and the levels half updated.
  (void)succeedsQuietly([&] { machinery_->descent.abandon(); });
  reset();
  throw Failure{code};
}

} // namespace taormtr
