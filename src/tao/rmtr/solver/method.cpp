#include "tao/rmtr/solver/method.hpp"

#include "support/compat.hpp"
#include "tao/rmtr/choice/cheapest_solver.hpp"
#include "tao/rmtr/cycles/accelerated/accelerated_cycle.hpp"
#include "tao/rmtr/cycles/recursive_cycle.hpp"
#include "tao/rmtr/qp/matrix_free_solver.hpp"
#include "tao/rmtr/qp/rearranged_solver.hpp"

namespace taormtr {

static PetscInt blockSizeOf(const Hessian &hessian) {
  PetscInt size = 0;
  if (hessian.entries) TRY(MatGetBlockSize(hessian.entries, &size));
  return size;
}

Method::Method(Setup &setup, DM dm, FineObjective &objective, Descent &descent)
    : setup_(setup), tao_(setup.tao()), modelSwitch_{setup.modelSwitch, {}} {
  const Hessian &hessian = descent.hessian();
  const Settings &settings = setup.settings;
  blockSize_ = blockSizeOf(hessian);
  assembled_ = hessian.action == hessian.entries;
  const bool likelyAccelerated = settings.cycle != TAO_RMTR_CYCLE_RECURSIVE && settings.model == TAORMTRMODELGALERKIN;
  const auto factorIsCheaper = [&] {
    factor_ = createFactorSolver();
    factor_->setMatrix(hessian.entries, nullptr);
    const std::optional<CostRule::FactorWork> work = factor_->estimate();
    if (!work || work->analysis + work->solve > 2 * work::petscLevels(factor_->matrixSize())) factor_.reset();
    return factor_ != nullptr;
  };
  FineLevel fine{tao_->solution,   dm, hessian.entries, setup.coordinates, likelyAccelerated && assembled_,
                 likelyAccelerated};
  if (likelyAccelerated && !setup.needsEnergies(settings.hierarchy.limits.levels))
    fine.factorIsCheaper = factorIsCheaper;
  buildLevels(fine);
  // A level's own options may have chosen another model.
  if (likelyAccelerated && !allGalerkin()) buildLevels({tao_->solution, dm, hessian.entries, setup.coordinates});
  createCycle(objective, descent);
  restart();
}

bool Method::suits(const Hessian &hessian) const {
  return blockSize_ == blockSizeOf(hessian) && assembled_ == (hessian.action == hessian.entries);
}

void Method::restart() {
  for (TaoRMTRModel model : models_) setUpModel(model);
  cycle_->restart();
}

Cycle::Result Method::run(Cycle::Demand demand, StepMonitor monitor) {
  modelSwitch_.answer.reset();
  monitor.finest = hierarchy_->finest();
  return cycle_->run(demand, monitor);
}

void Method::buildLevels(const FineLevel &fine) {
  models_.clear();
  hierarchy_.reset();
  hierarchy_ = std::make_unique<Hierarchy>(setup_.declaredLevels, fine, setup_.settings.hierarchy, setup_.prefix());
  createModels();
}

void Method::createModels() {
  const Settings &settings = setup_.settings;
  requireModelType(commOf(tao_), settings.model);
  for (PetscInt l = 0; l < hierarchy_->finest(); ++l) {
    Owned<TaoRMTRModel> &model = models_.emplace_back();
    TRY(TaoRMTRModelCreate(commOf(tao_), model.put()));
    TRY(PetscObjectSetOptions(object(model.get()), object(tao_)->options));
    siteOf(model) = {tao_,          &(*hierarchy_)[l],           l,
                     &modelSwitch_, hierarchy_->createVector(l), hierarchy_->createVector(l)};
    TRY(TaoRMTRModelSetType(model, settings.model.c_str()));
    for (const std::string &ofLevel : levelPrefixes(l)) {
      TRY(PetscObjectSetOptionsPrefix(object(model.get()), (setup_.prefix() + ofLevel).c_str()));
      if (settings.fromOptions) TRY(TaoRMTRModelSetFromOptions(model));
    }
  }
}

bool Method::allGalerkin() const {
  return std::all_of(models_.begin(), models_.end(),
                     [](TaoRMTRModel model) { return hasType(model, TAORMTRMODELGALERKIN); });
}

std::vector<LevelSettings> Method::readLevelSettings() const {
  MPI_Comm comm = commOf(tao_);
  const bool hasEntries = blockSize_ > 0;
  std::vector<LevelSettings> all;
  for (PetscInt l = 0; l < levels(); ++l) {
    LevelSettings &level = all.emplace_back(LevelSettings::defaults(l, levels(), hasEntries));
    if (!setup_.settings.fromOptions) continue;
    for (const std::string &ofLevel : levelPrefixes(l))
      Options::read(
          comm, setup_.prefix() + ofLevel, "RMTR level options", [&](Options &options) { level.read(options, l == 0); },
          object(tao_)->options);
    REQUIRE(level.preSteps + level.postSteps > 0, comm, PETSC_ERR_ARG_OUTOFRANGE,
            "Level %" PetscInt_FMT " needs at least one smoothing step", l);
  }
  REQUIRE(hasEntries || levels() > 1 || all[0].qp == QuadraticSolverType::cg, comm, PETSC_ERR_SUP,
          "The active-set solver needs an assembled Hessian");
  return all;
}

std::unique_ptr<FactorSolver> Method::createFactorSolver() const {
  const Settings &settings = setup_.settings;
  return std::make_unique<FactorSolver>(setup_.createKSP("tao_rmtr_factor_"), settings.fromOptions,
                                        1e6 * settings.factorMegabytes, 2 * settings.multigrid.maxRounds);
}

std::unique_ptr<SubproblemSolver> Method::createSubproblemSolver(Vec like) {
  std::unique_ptr<SubproblemSolver> solver;
  if (factor_)
    solver = std::move(factor_);
  else if (levels() > 1)
    solver = std::make_unique<CheapestSolver>(
        std::make_unique<MultigridSolver>(*hierarchy_, *coarseSolver_, setup_.settings.multigrid), createFactorSolver(),
        static_cast<bool>(setup_.hessianUpdate));
  else if (const LevelSettings level = readLevelSettings()[0]; blockSize_ == 0)
    solver = std::make_unique<MatrixFreeSolver>(like, level.qpIterations, level.qpTolerance);
  else
    solver = std::make_unique<OneLevelSolver>(level.createSolver(like, *coarseSolver_), level.describeSolver());
  NodeLayout *layout = hierarchy_->layout();
  if (!layout) return solver;
  return std::make_unique<RearrangedSolver>(*layout, std::move(solver), like, hierarchy_->createVector(levels() - 1));
}

void Method::createCycle(FineObjective &objective, Descent &descent) {
  const Settings &settings = setup_.settings;
  REQUIRE(allGalerkin() || settings.cycle != TAO_RMTR_CYCLE_ACCELERATED, commOf(tao_), PETSC_ERR_ARG_INCOMP,
          "-tao_rmtr_cycle accelerated needs the Galerkin model on every level");
  const bool oneLevelAsked = settings.hierarchy.limits.levels == 1 || setup_.declaredLevels.size() == 1;
  const bool accelerated =
      settings.cycle != TAO_RMTR_CYCLE_RECURSIVE && allGalerkin() && (levels() > 1 ? blockSize_ > 0 : !oneLevelAsked);
  // The multigrid's right-hand sides have passed through single precision, whose noise a null space would magnify.
  coarseSolver_ =
      std::make_unique<CoarseLinearSolver>(setup_.coarseKSP(), hierarchy_->unknowns(0), settings.fromOptions,
                                           !accelerated || levels() == 1 ? 1e-13
                                           : objective.nullSpace()       ? 1e-4
                                                                         : 1e-8);
  if (accelerated)
    cycle_ =
        std::make_unique<AcceleratedCycle>(descent, objective, createSubproblemSolver(descent.x()), settings.rules,
                                           AcceleratedCycle::Program{tao_, setup_.localSolve, setup_.hessianUpdate});
  else
    cycle_ = std::make_unique<RecursiveCycle>(descent, *hierarchy_, models_, readLevelSettings(), settings.rules,
                                              *coarseSolver_);
}

void Method::view(PetscViewer viewer) const {
  TRY(PetscViewerASCIIPrintf(viewer, "levels: %" PetscInt_FMT " (%s)\n", levels(), hierarchy_->source().c_str()));
  for (PetscInt l = hierarchy_->finest(); l >= 0; --l) {
    TRY(PetscViewerASCIIPrintf(viewer, "  level %" PetscInt_FMT ": %" PetscInt_FMT " unknowns\n", l,
                               hierarchy_->unknowns(l)));
    if (l == hierarchy_->finest()) continue;
    TRY(PetscViewerASCIIAddTab(viewer, 2));
    TRY(TaoRMTRModelView(models_[l], viewer));
    TRY(PetscViewerASCIISubtractTab(viewer, 2));
  }
  cycle_->view(viewer);
  TRY(PetscViewerASCIIPrintf(viewer, "linear solver of the coarsest level:\n"));
  TRY(PetscViewerASCIIPushTab(viewer));
  TRY(KSPView(setup_.coarseKSP(), viewer));
  TRY(PetscViewerASCIIPopTab(viewer));
}

} // namespace taormtr
