#include "tao/rmtr/solver.hpp"

#include "support/compat.hpp"
#include "tao/rmtr/accelerated_cycle.hpp"
#include "tao/rmtr/fine_objective.hpp"
#include "tao/rmtr/recursive_cycle.hpp"

#include <cmath>

namespace taormtr {

// Lasts across solves. Later members refer to earlier ones.
struct Solver::Machinery {
  Machinery(Tao tao, bool hasObjective, DM fallbackDM)
      : dm(findDM(tao->solution, {tao->hessian_pre, tao->hessian}, fallbackDM)), objective(tao, dm, hasObjective),
        descent(objective, tao->solution, tao->gradient) {}

  DM dm;
  FineObjective objective;
  Descent descent;
  std::unique_ptr<Hierarchy> hierarchy;
  ModelSwitch modelSwitch;
  std::vector<Owned<TaoRMTRModel>> models;
  std::unique_ptr<CoarseLinearSolver> coarseSolver;
  std::unique_ptr<Cycle> cycle;
};

Solver::Solver(Tao tao) : tao_(tao) {}
Solver::~Solver() = default;

Solver &Solver::of(Tao tao) { return *static_cast<Solver *>(tao->data); }

void Solver::reset() { machinery_.reset(); }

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
  TRY(KSPSetOptionsPrefix(coarseKSP_, (prefixOf(tao_) + levelPrefixes(0)[0]).c_str()));
  return coarseKSP_;
}

// A program may give the solver other vectors between solves.
void Solver::prepareIterate() {
  MPI_Comm comm = commOf(tao_);
  if (!tao_->gradient || anyOver(comm, localSize(tao_->gradient) != localSize(tao_->solution))) {
    TRY(VecDestroy(&tao_->gradient));
    TRY(VecDuplicate(tao_->solution, &tao_->gradient));
  }
  if (machinery_ && (machinery_->descent.x() != tao_->solution || machinery_->descent.gradient() != tao_->gradient))
    reset();
  if (!machinery_) machinery_ = std::make_unique<Machinery>(tao_, hasObjective, fallbackDM);
}

void Solver::loadBounds() {
  MPI_Comm comm = commOf(tao_);
  Descent &descent = machinery_->descent;
  TRY(TaoComputeVariableBounds(tao_));
  for (Vec bound : {tao_->XL, tao_->XU})
    REQUIRE(!bound || !anyOver(comm, localSize(bound) != localSize(descent.x())), comm, PETSC_ERR_ARG_SIZ,
            "The bounds and the solution differ in size or in distribution");
  TRY(tao_->XL ? VecCopy(tao_->XL, descent.lower()) : VecSet(descent.lower(), PETSC_NINFINITY));
  TRY(tao_->XU ? VecCopy(tao_->XU, descent.upper()) : VecSet(descent.upper(), PETSC_INFINITY));
  PetscInt first = 0;
  TRY(VecGetOwnershipRange(descent.x(), &first, nullptr));
  const Writer low(descent.lower()), up(descent.upper()), x(descent.x());
  std::string problem;
  for (PetscInt i = 0; i < x.size() && problem.empty(); ++i) {
    if (!(low[i] <= up[i]) || low[i] >= PETSC_INFINITY || up[i] <= PETSC_NINFINITY)
      problem = format("No value satisfies the bounds at index %" PetscInt_FMT ": lower %.17g, upper %.17g", first + i,
                       low[i], up[i]);
    // One finite spelling of infinity keeps differences of bounds in range.
    low[i] = std::max<double>(low[i], PETSC_NINFINITY);
    up[i] = std::min<double>(up[i], PETSC_INFINITY);
  }
  RAISE_IF_ANY(comm, PETSC_ERR_ARG_OUTOFRANGE, problem);
  for (PetscInt i = 0; i < x.size(); ++i) x[i] = std::clamp(x[i], low[i], up[i]);
}

void Solver::buildLevels() {
  Machinery &parts = *machinery_;
  parts.models.clear();
  parts.hierarchy = std::make_unique<Hierarchy>(declaredLevels, tao_->solution, parts.dm,
                                                parts.descent.hessian().entries, settings.hierarchy, prefixOf(tao_));
  createModels();
  createCycle();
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
    for (const std::string &prefix : levelPrefixes(l)) {
      TRY(PetscObjectSetOptionsPrefix(object(model.get()), (prefixOf(tao_) + prefix).c_str()));
      if (settings.fromOptions) TRY(TaoRMTRModelSetFromOptions(model));
    }
  }
}

void Solver::createCycle() {
  Machinery &parts = *machinery_;
  MPI_Comm comm = commOf(tao_);
  const bool hasEntries = parts.descent.hessian().entries;
  const bool galerkin = std::all_of(parts.models.begin(), parts.models.end(),
                                    [](TaoRMTRModel model) { return hasType(model, TAORMTRMODELGALERKIN); });
  REQUIRE(galerkin || settings.cycle != TAO_RMTR_CYCLE_ACCELERATED, comm, PETSC_ERR_ARG_INCOMP,
          "-tao_rmtr_cycle accelerated needs the Galerkin model on every level");
  if (settings.cycle != TAO_RMTR_CYCLE_RECURSIVE && galerkin && hasEntries && levels() > 1) {
    // The right-hand sides have passed through single precision.
    parts.coarseSolver =
        std::make_unique<CoarseLinearSolver>(coarseKSP(), parts.hierarchy->unknowns(0), settings.fromOptions, 1e-8);
    parts.cycle = std::make_unique<AcceleratedCycle>(parts.descent, *parts.hierarchy, settings.multigrid,
                                                     settings.rules, *parts.coarseSolver,
                                                     AcceleratedCycle::Program{tao_, localSolve, hessianUpdate});
    return;
  }
  std::vector<LevelSettings> levelSettings;
  for (PetscInt l = 0; l < levels(); ++l) {
    LevelSettings &level = levelSettings.emplace_back(LevelSettings::defaults(l, levels(), hasEntries));
    if (!settings.fromOptions) continue;
    for (const std::string &prefix : levelPrefixes(l))
      Options::read(
          comm, prefixOf(tao_) + prefix, "RMTR level options", [&](Options &options) { level.read(options, l == 0); },
          object(tao_)->options);
    REQUIRE(level.preSteps + level.postSteps > 0, comm, PETSC_ERR_ARG_OUTOFRANGE,
            "Level %" PetscInt_FMT " needs at least one smoothing step", l);
  }
  REQUIRE(hasEntries || levels() > 1 || levelSettings[0].qp == QuadraticSolverType::cg, comm, PETSC_ERR_SUP,
          "The active-set solver needs an assembled Hessian");
  parts.coarseSolver =
      std::make_unique<CoarseLinearSolver>(coarseKSP(), parts.hierarchy->unknowns(0), settings.fromOptions, 1e-13);
  parts.cycle = std::make_unique<RecursiveCycle>(parts.descent, *parts.hierarchy, parts.models, levelSettings,
                                                 settings.rules, *parts.coarseSolver);
}

void Solver::report() {
  const Descent &descent = machinery_->descent;
  tao_->trust = descent.radius;
  TRY(TaoLogConvergenceHistory(tao_, descent.value(), descent.criticality(), 0, tao_->ksp_tot_its));
  TRY(TaoMonitor(tao_, tao_->niter, descent.value(), descent.criticality(), 0, descent.radius));
  TRY(tao_->ops->convergencetest(tao_, tao_->cnvP));
  // Tao's default test takes a small radius for convergence.
  if (tao_->reason == TAO_CONVERGED_STEPTOL) tao_->reason = TAO_DIVERGED_TR_REDUCTION;
  if (tao_->reason == TAO_CONTINUE_ITERATING && tao_->niter >= tao_->max_it) tao_->reason = TAO_DIVERGED_MAXITS;
  if (tao_->reason == TAO_CONTINUE_ITERATING && hasStalled()) tao_->reason = TAO_DIVERGED_TR_REDUCTION;
}

// Whether the radius has collapsed, or the criticality is stuck at its round-off.
bool Solver::hasStalled() {
  constexpr PetscInt patience = 10;
  Descent &descent = machinery_->descent;
  if (tao_->niter == 0 || descent.criticality() < 0.9 * lowestCriticality_) {
    lowestCriticality_ = descent.criticality();
    cyclesWithoutProgress_ = 0;
    return false;
  }
  const double scale = std::max(norm(descent.x(), NORM_INFINITY), 1e-10 * std::min(tao_->trust0, 1.0));
  if (descent.radius < 1e-3 * PETSC_MACHINE_EPSILON * scale) return true;
  return ++cyclesWithoutProgress_ % patience == 0 && lowestCriticality_ <= descent.criticalityNoise();
}

void Solver::solve() {
  REQUIRE(!compat::hasGeneralConstraints(tao_), commOf(tao_), PETSC_ERR_SUP,
          "rmtr handles bounds only, not equality or inequality constraints; try -tao_type almm");
  REQUIRE(tao_->trust0 > 0, commOf(tao_), PETSC_ERR_ARG_OUTOFRANGE, "-tao_trust0 must be positive");
  prepareIterate();
  loadBounds();
  Machinery &parts = *machinery_;
  Descent &descent = parts.descent;
  descent.radius = std::min(tao_->trust0, settings.rules.maxRadius);
  if (!descent.begin()) {
    tao_->fc = descent.value();
    tao_->residual = descent.criticality();
    tao_->reason = TAO_DIVERGED_NAN;
    return;
  }
  if (!parts.cycle) buildLevels();
  for (TaoRMTRModel model : parts.models) setUpModel(model);
  parts.cycle->restart();
  StepMonitor monitor{nullptr, parts.hierarchy->finest()};
  if (settings.monitor) TRY(PetscViewerASCIIGetStdout(commOf(tao_), &monitor.viewer));

  for (report(); tao_->reason == TAO_CONTINUE_ITERATING; report()) {
    if (compat::runTaoUpdate(tao_) && !descent.begin()) {
      tao_->reason = TAO_DIVERGED_NAN;
      return;
    }
    parts.modelSwitch.answer.reset();
    const double tolerance =
        std::max({tao_->gatol, tao_->grtol * std::abs(descent.value()), tao_->gttol * tao_->gnorm0});
    tao_->ksp_its = parts.cycle->run(tolerance, monitor);
    tao_->ksp_tot_its += tao_->ksp_its;
    ++tao_->niter;
  }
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
