#include "tao/rmtr/solver/solver.hpp"

#include "support/compat.hpp"
#include "tao/rmtr/base/notice.hpp"
#include "tao/rmtr/cycles/lifting.hpp"
#include "tao/rmtr/descent/bounds.hpp"
#include "tao/rmtr/descent/stopping.hpp"
#include "tao/rmtr/solver/method.hpp"

#include <cmath>

namespace taormtr {

// Lasts across solves. Later members refer to earlier ones.
struct Solver::Parts {
  Parts(Tao tao, DM found, ProblemKind kind)
      : dm(share(found)), objective(tao, dm, kind), descent(objective, tao->solution, tao->gradient), lifting(descent),
        stopping(tao, descent) {}

  Owned<DM> dm;
  FineObjective objective;
  Descent descent;
  Lifting lifting;
  Stopping stopping;
  bool symmetryChecked = false, valuesNoticed = false, levelsReplaced = false;
  std::optional<Method> method;
};

Solver::Solver(Tao tao) : setup(tao), tao_(tao) {}
Solver::~Solver() = default;

Solver &Solver::of(Tao tao) { return *static_cast<Solver *>(tao->data); }

void Solver::reset() {
  resetPending_ = solving_;
  if (!solving_) parts_.reset();
}

void Solver::replaceLevels(std::vector<Level> levels) {
  setup.declaredLevels = std::move(levels);
  if (parts_) parts_->levelsReplaced = true;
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
  if (parts_ && (resetPending_ || !fits(parts_->descent.x()) || !(parts_->objective.kind() == setup.host.kind)))
    reset();
  DM known = parts_ ? parts_->dm.get() : nullptr;
  DM dm = findDM(tao_->solution, {tao_->hessian_pre, tao_->hessian}, setup.host.dm, known);
  if (dm && dm != known) reset();
  if (!parts_) parts_ = std::make_unique<Parts>(tao_, dm, setup.host.kind);
  parts_->descent.showIn(tao_->solution, tao_->gradient);
}

// Builds them if there are none, or if the program has changed to another kind of Hessian.
void Solver::prepareLevels() {
  Parts &parts = *parts_;
  if (parts.method && parts.method->suits(parts.descent.hessian())) return;
  parts.method.emplace(setup, parts.dm, parts.objective, parts.descent);
}

PetscInt Solver::levels() const {
  return parts_ && parts_->method ? parts_->method->levels() : static_cast<PetscInt>(setup.declaredLevels.size());
}

TaoRMTRModel Solver::model(PetscInt level) const {
  REQUIRE(parts_ && parts_->method, commOf(tao_), PETSC_ERR_ARG_WRONGSTATE,
          "The models exist only once TaoSolve() has started");
  REQUIRE(level >= 0 && level + 1 < levels(), commOf(tao_), PETSC_ERR_ARG_OUTOFRANGE,
          "Level %" PetscInt_FMT " has no model: there are %" PetscInt_FMT " levels, and the finest has none", level,
          levels());
  return parts_->method->model(level);
}

bool Solver::isSettled(double relativeDistance) { return parts_->stopping.isSettled(relativeDistance); }

void Solver::negateResidual() {
  parts_->objective.negated = !parts_->objective.negated;
  parts_->descent.forgetHessian();
}

void Solver::checkSymmetry() {
  constexpr double negligible = 1e-4;
  Parts &parts = *parts_;
  Descent &descent = parts.descent;
  if (parts.objective.symmetrised || !compat::hasHessian(tao_)) return;
  const double asymmetry = asymmetryOf(descent.hessian(), descent.lower(), descent.upper());
  if (!(asymmetry > negligible)) return;
  findings_.asymmetry = asymmetry;
  parts.objective.symmetrised = true;
  descent.forgetHessian();
  if (!setup.host.kind.isResidual)
    notice(commOf(tao_),
           format("the Hessian is not symmetric (relative asymmetry %.1e), so it is wrong, or the gradient "
                  "is that of no objective; the solve goes on with its symmetric part",
                  asymmetry));
}

// Symmetry can be lost far from the start, which shows in a long solve.
void Solver::examineHessian() {
  Parts &parts = *parts_;
  Descent &descent = parts.descent;
  const PetscInt done = tao_->niter;
  const bool first = !std::exchange(parts.symmetryChecked, true);
  PetscBool known = PETSC_FALSE, declared = PETSC_FALSE;
  if (first && !setup.host.kind.isResidual) TRY(MatIsSymmetricKnown(descent.hessian().action, &known, &declared));
  if ((first && !(known && declared)) || (done >= 8 && (done & (done - 1)) == 0 && !setup.hessianUpdate))
    checkSymmetry();
  if (first && setup.host.refusesAsymmetry && findings_.asymmetry > 0) tao_->reason = TAO_DIVERGED_USER;
  // The Hessian's routine may have attached it.
  if (parts.objective.nullSpace() && !parts.objective.unbalancedPart()) descent.begin();
  if (!setup.host.kind.isResidual || done > 0) return;
  findings_.signs = signsOf(descent.hessian(), descent.lower(), descent.upper());
  findings_.mayNegate = findings_.signs.allNegative() && !setup.host.kind.hasValue && !isBounded(descent);
  if (!findings_.mayNegate || !findings_.signs.diffusesBackwards) return;
  negateResidual();
  descent.begin();
  findings_.signs = {true};
  findings_.mayNegate = false;
}

void Solver::takeBounds() {
  loadBounds(tao_, parts_->descent);
  parts_->objective.bounded = (tao_->XL || tao_->XU) && isBounded(parts_->descent);
}

// An update routine may change anything, and a monitor the solution. Returns false on a NaN or an infinity.
bool Solver::followProgram() {
  Parts &parts = *parts_;
  if (!compat::runTaoUpdate(tao_) && !parts.descent.wasMoved()) return true;
  takeBounds();
  parts.lifting.restart();
  if (parts.method) parts.method->cycle().forgetHessian();
  return parts.descent.begin();
}

void Solver::takeStep(const StepMonitor &monitor) {
  Parts &parts = *parts_;
  const bool lastChance = tao_->niter + 1 == tao_->max_it;
  std::optional<PetscInt> lifted;
  if (parts.method->cycle().needsHessian()) {
    const Hessian &hessian = parts.descent.hessian();
    if (tao_->niter == 0 && hessian.entries) parts.stopping.discountStiffRows(hessian.entries);
    lifted = parts.lifting.step(parts.method->cycle(), hessian, lastChance);
    if (tao_->niter == 0) tao_->gnorm0 = std::min(tao_->gnorm0, parts.lifting.naturalResidual());
  }
  const Cycle::Result result =
      lifted ? Cycle::Result{*lifted} : parts.method->run({parts.stopping.tolerance(), lastChance}, monitor);
  parts.descent.settle();
  if (setup.host.kind.hasValue && !parts.descent.usesValues() && !std::exchange(parts.valuesNoticed, true))
    notice(commOf(tao_), setup.host.kind.isResidual
                             ? "the objective does not fall where the residual says that it must, so it is inexact, "
                               "stale or wrong; the solve goes on with the residual alone"
                             : "the objective does not fall where the gradient says that it must, so one of them is "
                               "inexact or wrong; the solve goes on with the gradient alone");
  parts.stopping.newtonStep = result.newtonStep;
  tao_->ksp_its = result.linearIterations;
  tao_->ksp_tot_its += tao_->ksp_its;
  ++tao_->niter;
}

Curvature Solver::lowestCurvature() {
  REQUIRE(parts_ && !parts_->descent.wasMoved(), commOf(tao_), PETSC_ERR_ARG_WRONGSTATE,
          "The curvature is that at the solution of a solve: call TaoSolve() first, and leave its solution alone");
  prepareLevels();
  return CurvatureFinder(parts_->descent, parts_->objective, parts_->method->cycle()).lowest();
}

// That counts as an iteration. Relative tolerances then refer to the residual on the way down, if that is larger.
bool Solver::leaveSaddle() {
  Parts &parts = *parts_;
  prepareLevels();
  if (!CurvatureFinder(parts.descent, parts.objective, parts.method->cycle()).leaveSaddle(tao_->trust0)) return false;
  parts.descent.settle();
  parts.method->cycle().forgetHessian();
  parts.stopping.restart();
  findings_.leftSaddle = true;
  tao_->gnorm0 = std::max(tao_->gnorm0, parts.descent.residual());
  tao_->reason = TAO_CONTINUE_ITERATING;
  tao_->ksp_its = 0;
  ++tao_->niter;
  return true;
}

void Solver::report() {
  const Descent &descent = parts_->descent;
  tao_->trust = descent.radius;
  TRY(TaoLogConvergenceHistory(tao_, descent.value(), descent.residual(), 0, tao_->ksp_tot_its));
  TRY(TaoMonitor(tao_, tao_->niter, descent.value(), descent.residual(), 0, descent.radius));
  TRY(tao_->ops->convergencetest(tao_, tao_->cnvP));
  parts_->stopping.review(setup.host.endsAtStall);
}

void Solver::endWithoutMinimum() {
  tao_->reason = TAO_DIVERGED_USER;
  if (!setup.host.kind.isResidual)
    notice(commOf(tao_), "the objective falls without end, so it has no minimum. If the Hessian is singular, add a "
                         "condition that holds the solution, or attach its null space with MatSetNullSpace()");
}

void Solver::mentionUnbalancedPart() {
  constexpr double negligible = 1e-6;
  const double unbalanced = parts_->objective.unbalancedPart().value_or(0);
  if (unbalanced <= std::max(parts_->stopping.tolerance(), negligible * tao_->gnorm0) ||
      unbalanced <= negligible * parts_->descent.forces().size)
    return;
  notice(commOf(tao_), format("a part of the %s, of norm %.2g, lies in the attached null space, and no solution can "
                              "balance it; it was left out",
                              setup.host.kind.isResidual ? "residual" : "gradient", unbalanced));
}

void Solver::iterate() {
  Parts &parts = *parts_;
  Descent &descent = parts.descent;
  const auto endWithNan = [&] {
    tao_->fc = descent.value();
    tao_->residual = descent.residual();
    tao_->reason = TAO_DIVERGED_NAN;
  };
  const double startSize = norm(tao_->solution, NORM_INFINITY);
  // The default radius must not vanish against a large start.
  descent.radius = std::min(std::max(tao_->trust0, compat::defaultsOf(tao_).radius ? 0.1 * startSize : 0),
                            setup.settings.rules.maxRadius);
  descent.trustValues(true);
  if (!descent.begin()) return endWithNan();
  parts.lifting.restart();
  parts.stopping.restart();
  if (parts.method)
    parts.method->restart();
  else if (!setup.declaredLevels.empty())
    prepareLevels();
  StepMonitor monitor;
  if (setup.settings.monitor) TRY(PetscViewerASCIIGetStdout(commOf(tao_), &monitor.viewer));

  for (report(); tao_->reason >= TAO_CONTINUE_ITERATING; report()) {
    if (tao_->reason > 0) {
      if (!setup.settings.secondOrder || !leaveSaddle()) break;
      if (tao_->niter > tao_->max_it) return void(tao_->reason = TAO_DIVERGED_MAXITS);
      continue;
    }
    if (!followProgram()) return endWithNan();
    if (std::exchange(parts.levelsReplaced, false)) parts.method.reset();
    if (tao_->reason == TAO_CONTINUE_ITERATING && (!parts.method || parts.method->cycle().needsHessian())) {
      examineHessian();
      if (tao_->reason == TAO_CONTINUE_ITERATING) prepareLevels();
    }
    if (tao_->reason != TAO_CONTINUE_ITERATING) return;
    takeStep(monitor);
    findings_.ranAway = parts.stopping.fallsWithoutEnd();
    if (findings_.ranAway) return endWithoutMinimum();
  }
  if (tao_->reason > 0) mentionUnbalancedPart();
  // The program may ask about the levels after any solve.
  if (!parts.method && !setup.host.kind.isResidual) prepareLevels();
}

void Solver::solve() {
  const char *unsupported = compat::unsupportedKind(tao_);
  REQUIRE(!unsupported, commOf(tao_), PETSC_ERR_SUP, "%s", unsupported);
  REQUIRE(tao_->trust0 > 0, commOf(tao_), PETSC_ERR_ARG_OUTOFRANGE, "-tao_trust0 must be positive");
  REQUIRE(!solving_, commOf(tao_), PETSC_ERR_ARG_WRONGSTATE,
          "A callback has started a solve with the solver that called it; create another one for the inner problem");
  prepareIterate();
  TRY(TaoComputeVariableBounds(tao_));
  takeBounds();
  findings_ = {parts_->objective.symmetrised ? findings_.asymmetry : 0, {}};
  solving_ = true;
  const PetscErrorCode code = guarded([&] { iterate(); });
  solving_ = false;
  if (!code) return;
  // An error may have left a trial point in the solution, and the levels half updated.
  (void)succeedsQuietly([&] { parts_->descent.abandon(); });
  reset();
  throw Failure{code};
}

void Solver::view(PetscViewer viewer) const {
  const TrustRegionRules &rules = setup.settings.rules;
  TRY(PetscViewerASCIIPrintf(viewer, "trust region: initial radius %g, eta1 %g, eta2 %g, gamma1 %g, gamma2 %g\n",
                             tao_->trust0, rules.eta1, rules.eta2, rules.gamma1, rules.gamma2));
  if (!parts_ || !parts_->method) {
    TRY(PetscViewerASCIIPrintf(viewer, "coarse model: %s; the levels are built by the first solve\n",
                               setup.settings.model.c_str()));
    return;
  }
  TRY(PetscViewerASCIIPrintf(viewer, "Hessian: %s\n", parts_->objective.hessianSource()));
  parts_->method->view(viewer);
  TRY(PetscViewerASCIIPrintf(viewer, "the KSP of TaoGetKSP(), whose settings have no effect:\n"));
}

} // namespace taormtr
