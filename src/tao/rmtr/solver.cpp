#include "tao/rmtr/solver.hpp"

#include "support/compat.hpp"
#include "tao/rmtr/accelerated_cycle.hpp"
#include "tao/rmtr/bounds.hpp"
#include "tao/rmtr/lifting.hpp"
#include "tao/rmtr/notice.hpp"
#include "tao/rmtr/qp/matrix_free_solver.hpp"
#include "tao/rmtr/qp/rearranged_solver.hpp"
#include "tao/rmtr/recursive_cycle.hpp"
#include "tao/rmtr/stopping.hpp"

#include <cmath>

namespace taormtr {

namespace {

struct HessianKind {
  PetscInt blockSize = 0; // 0 without entries
  bool assembled = false; // the entries are those of the action

  bool operator==(const HessianKind &other) const {
    return blockSize == other.blockSize && assembled == other.assembled;
  }
};

bool allGalerkin(const std::vector<Owned<TaoRMTRModel>> &models) {
  return std::all_of(models.begin(), models.end(),
                     [](TaoRMTRModel model) { return hasType(model, TAORMTRMODELGALERKIN); });
}

} // namespace

// Lasts across solves. Later members refer to earlier ones.
struct Solver::Machinery {
  Machinery(Tao tao, DM found, ProblemKind kind)
      : dm(share(found)), objective(tao, dm, kind), descent(objective, tao->solution, tao->gradient), lifting(descent),
        stopping(tao, descent) {}

  Owned<DM> dm;
  FineObjective objective;
  Descent descent;
  Lifting lifting;
  Stopping stopping;
  bool symmetryChecked = false;
  HessianKind hessianKind; // that the levels were built for
  std::unique_ptr<Hierarchy> hierarchy;
  ModelSwitch modelSwitch;
  std::vector<Owned<TaoRMTRModel>> models;
  std::unique_ptr<CoarseLinearSolver> coarseSolver;
  std::unique_ptr<Cycle> cycle;
};

Solver::Solver(Tao tao) : tao_(tao) {}
Solver::~Solver() = default;

Solver &Solver::of(Tao tao) { return *static_cast<Solver *>(tao->data); }

void Solver::reset() {
  resetPending_ = solving_;
  if (!solving_) machinery_.reset();
}

std::string Solver::prefix() const { return host.prefix.value_or(prefixOf(tao_)); }

PetscInt Solver::levels() const {
  return machinery_ && machinery_->hierarchy ? machinery_->hierarchy->size()
                                             : static_cast<PetscInt>(declaredLevels.size());
}

TaoRMTRModel Solver::model(PetscInt level) const {
  REQUIRE(machinery_ && machinery_->cycle, commOf(tao_), PETSC_ERR_ARG_WRONGSTATE,
          "The models exist only once TaoSolve() has started");
  REQUIRE(level >= 0 && level + 1 < levels(), commOf(tao_), PETSC_ERR_ARG_OUTOFRANGE,
          "Level %" PetscInt_FMT " has no model: there are %" PetscInt_FMT " levels, and the finest has none", level,
          levels());
  return machinery_->models[level];
}

KSP Solver::coarseKSP() {
  if (!coarseKSP_) {
    TRY(KSPCreate(commOf(tao_), coarseKSP_.put()));
    TRY(PetscObjectIncrementTabLevel(object(coarseKSP_.get()), object(tao_), 1));
    TRY(PetscObjectSetOptions(object(coarseKSP_.get()), object(tao_)->options));
  }
  TRY(KSPSetOptionsPrefix(coarseKSP_, (prefix() + levelPrefixes(0)[0]).c_str()));
  return coarseKSP_;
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

// Builds them if there are none, or if the program has changed to another kind of Hessian.
void Solver::prepareLevels() {
  Machinery &parts = *machinery_;
  const Hessian &hessian = parts.descent.hessian();
  HessianKind kind{0, hessian.action == hessian.entries};
  if (hessian.entries) TRY(MatGetBlockSize(hessian.entries, &kind.blockSize));
  if (std::exchange(parts.hessianKind, kind) == kind && parts.cycle) return;
  const auto build = [&](bool accelerated) {
    parts.cycle.reset();
    parts.coarseSolver.reset();
    parts.models.clear();
    parts.hierarchy.reset();
    const FineLevel fine{tao_->solution, parts.dm, hessian.entries, coordinates, accelerated && kind.assembled,
                         accelerated};
    parts.hierarchy = std::make_unique<Hierarchy>(declaredLevels, fine, settings.hierarchy, prefix());
    createModels();
  };
  const bool likelyAccelerated = settings.cycle != TAO_RMTR_CYCLE_RECURSIVE && settings.model == TAORMTRMODELGALERKIN;
  build(likelyAccelerated);
  // A level's own options may have chosen another model.
  if (likelyAccelerated && !allGalerkin(parts.models)) build(false);
  createCycle();
  for (TaoRMTRModel model : parts.models) setUpModel(model);
  parts.cycle->restart();
}

void Solver::createModels() {
  Machinery &parts = *machinery_;
  parts.modelSwitch.routine = modelSwitch;
  requireModelType(commOf(tao_), settings.model);
  for (PetscInt l = 0; l < parts.hierarchy->finest(); ++l) {
    Owned<TaoRMTRModel> &model = parts.models.emplace_back();
    TRY(TaoRMTRModelCreate(commOf(tao_), model.put()));
    TRY(PetscObjectSetOptions(object(model.get()), object(tao_)->options));
    siteOf(model) = {tao_,
                     &(*parts.hierarchy)[l],
                     l,
                     &parts.modelSwitch,
                     parts.hierarchy->createVector(l),
                     parts.hierarchy->createVector(l)};
    TRY(TaoRMTRModelSetType(model, settings.model.c_str()));
    for (const std::string &ofLevel : levelPrefixes(l)) {
      TRY(PetscObjectSetOptionsPrefix(object(model.get()), (prefix() + ofLevel).c_str()));
      if (settings.fromOptions) TRY(TaoRMTRModelSetFromOptions(model));
    }
  }
}

std::vector<LevelSettings> Solver::readLevelSettings() const {
  MPI_Comm comm = commOf(tao_);
  const bool hasEntries = machinery_->hessianKind.blockSize > 0;
  std::vector<LevelSettings> all;
  for (PetscInt l = 0; l < levels(); ++l) {
    LevelSettings &level = all.emplace_back(LevelSettings::defaults(l, levels(), hasEntries));
    if (!settings.fromOptions) continue;
    for (const std::string &ofLevel : levelPrefixes(l))
      Options::read(
          comm, prefix() + ofLevel, "RMTR level options", [&](Options &options) { level.read(options, l == 0); },
          object(tao_)->options);
    REQUIRE(level.preSteps + level.postSteps > 0, comm, PETSC_ERR_ARG_OUTOFRANGE,
            "Level %" PetscInt_FMT " needs at least one smoothing step", l);
  }
  REQUIRE(hasEntries || levels() > 1 || all[0].qp == QuadraticSolverType::cg, comm, PETSC_ERR_SUP,
          "The active-set solver needs an assembled Hessian");
  return all;
}

void Solver::createCycle() {
  Machinery &parts = *machinery_;
  const bool galerkin = allGalerkin(parts.models);
  REQUIRE(galerkin || settings.cycle != TAO_RMTR_CYCLE_ACCELERATED, commOf(tao_), PETSC_ERR_ARG_INCOMP,
          "-tao_rmtr_cycle accelerated needs the Galerkin model on every level");
  const bool oneLevelAsked = settings.hierarchy.limits.levels == 1 || declaredLevels.size() == 1;
  const bool accelerated = settings.cycle != TAO_RMTR_CYCLE_RECURSIVE && galerkin &&
                           (levels() > 1 ? parts.hessianKind.blockSize > 0 : !oneLevelAsked);
  // The multigrid's right-hand sides have passed through single precision.
  parts.coarseSolver = std::make_unique<CoarseLinearSolver>(
      coarseKSP(), parts.hierarchy->unknowns(0), settings.fromOptions, accelerated && levels() > 1 ? 1e-8 : 1e-13);
  if (!accelerated) {
    parts.cycle = std::make_unique<RecursiveCycle>(parts.descent, *parts.hierarchy, parts.models, readLevelSettings(),
                                                   settings.rules, *parts.coarseSolver);
    return;
  }
  std::unique_ptr<SubproblemSolver> solver;
  if (levels() > 1)
    solver = std::make_unique<MultigridSolver>(*parts.hierarchy, *parts.coarseSolver, settings.multigrid);
  else if (const LevelSettings level = readLevelSettings()[0]; parts.hessianKind.blockSize == 0)
    solver = std::make_unique<MatrixFreeSolver>(parts.descent.x(), level.qpIterations, level.qpTolerance);
  else
    solver = std::make_unique<OneLevelSolver>(level.createSolver(parts.descent.x(), *parts.coarseSolver),
                                              level.describeSolver());
  if (NodeLayout *layout = parts.hierarchy->layout())
    solver = std::make_unique<RearrangedSolver>(*layout, std::move(solver), parts.descent.x(),
                                                parts.hierarchy->createVector(levels() - 1));
  parts.cycle = std::make_unique<AcceleratedCycle>(parts.descent, parts.objective, std::move(solver), settings.rules,
                                                   AcceleratedCycle::Program{tao_, localSolve, hessianUpdate});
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

void Solver::view(PetscViewer viewer) const {
  const TrustRegionRules &rules = settings.rules;
  TRY(PetscViewerASCIIPrintf(viewer, "trust region: initial radius %g, eta1 %g, eta2 %g, gamma1 %g, gamma2 %g\n",
                             tao_->trust0, rules.eta1, rules.eta2, rules.gamma1, rules.gamma2));
  if (!machinery_ || !machinery_->cycle) {
    TRY(PetscViewerASCIIPrintf(viewer, "coarse model: %s; the levels are built by the first solve\n",
                               settings.model.c_str()));
    return;
  }
  const Machinery &parts = *machinery_;
  TRY(PetscViewerASCIIPrintf(viewer, "Hessian: %s\n", parts.objective.hessianSource()));
  TRY(PetscViewerASCIIPrintf(viewer, "levels: %" PetscInt_FMT " (%s)\n", levels(), parts.hierarchy->source().c_str()));
  for (PetscInt l = parts.hierarchy->finest(); l >= 0; --l) {
    TRY(PetscViewerASCIIPrintf(viewer, "  level %" PetscInt_FMT ": %" PetscInt_FMT " unknowns\n", l,
                               parts.hierarchy->unknowns(l)));
    if (l == parts.hierarchy->finest()) continue;
    TRY(PetscViewerASCIIAddTab(viewer, 2));
    TRY(TaoRMTRModelView(parts.models[l], viewer));
    TRY(PetscViewerASCIISubtractTab(viewer, 2));
  }
  parts.cycle->view(viewer);
  TRY(PetscViewerASCIIPrintf(viewer, "linear solver of the coarsest level:\n"));
  TRY(PetscViewerASCIIPushTab(viewer));
  TRY(KSPView(coarseKSP_, viewer));
  TRY(PetscViewerASCIIPopTab(viewer));
  TRY(PetscViewerASCIIPrintf(viewer, "the KSP of TaoGetKSP(), whose settings have no effect:\n"));
}

} // namespace taormtr
