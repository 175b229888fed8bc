#include "tao/rmtr/cycles/recursive_cycle.hpp"

#include "tao/rmtr/base/events.hpp"

#include <cmath>

namespace taormtr {
namespace {

class ModelObjective : public Objective {
public:
  explicit ModelObjective(TaoRMTRModel model) : model_(model) {}

  double evaluate(Vec x, Vec gradient) override {
    PetscReal value = 0;
    TRY(TaoRMTRModelComputeObjectiveAndGradient(model_, x, &value, gradient));
    return value;
  }

  Hessian hessian(Vec x, Vec) override {
    Mat matrix = nullptr;
    TRY(TaoRMTRModelComputeHessian(model_, x, &matrix));
    return {matrix, matrix};
  }

private:
  TaoRMTRModel model_;
};

} // namespace

struct RecursiveCycle::Stage {
  LevelSettings settings;
  Descent *descent = nullptr;
  std::unique_ptr<BoxQuadratic> quadratic;
  std::unique_ptr<QuadraticSolver> solver;
  // Below the finest level.
  TaoRMTRModel model = nullptr;
  std::unique_ptr<ModelObjective> objective;
  std::unique_ptr<Descent> ownDescent;
  // Above the coarsest level.
  Owned<Vec> correction;
  Owned<Mat> generalProduct;
};

RecursiveCycle::RecursiveCycle(Descent &finest, Hierarchy &hierarchy, const std::vector<Owned<TaoRMTRModel>> &models,
                               const std::vector<LevelSettings> &levelSettings, const TrustRegionRules &rules,
                               CoarseLinearSolver &coarseSolver)
    : hierarchy_(hierarchy), rules_(rules) {
  for (PetscInt l = 0; l < hierarchy.size(); ++l) {
    Stage &stage = *stages_.emplace_back(std::make_unique<Stage>());
    const LevelSettings &settings = stage.settings = levelSettings[l];
    stage.descent = &finest;
    if (l < hierarchy.finest()) {
      stage.model = models[l];
      stage.objective = std::make_unique<ModelObjective>(stage.model);
      stage.ownDescent =
          std::make_unique<Descent>(*stage.objective, hierarchy.createVector(l), hierarchy.createVector(l));
      stage.descent = stage.ownDescent.get();
      siteOf(stage.model).restrictHessian = [this, l] { return restrictHessian(l + 1); };
      projectsIterates_ = projectsIterates_ || usesIterate(stage.model);
    }
    Vec like = stage.descent->x();
    stage.quadratic = std::make_unique<BoxQuadratic>(like);
    stage.solver = settings.createSolver(like, coarseSolver);
    if (l == 0) continue;
    stage.correction = duplicate(like);
  }
}

RecursiveCycle::~RecursiveCycle() {
  for (const auto &stage : stages_)
    if (stage->model) siteOf(stage->model).restrictHessian = nullptr;
}

Cycle::Result RecursiveCycle::run(Demand demand, const StepMonitor &monitor) {
  // A convergence test of the program's own may ask for more than the tolerance.
  fineTolerance_ = stages_.back()->descent->criticality() > demand.tolerance ? demand.tolerance : 0;
  monitor_ = monitor;
  linearIterations_ = 0;
  minimise(hierarchy_.finest());
  return {linearIterations_};
}

Outcome RecursiveCycle::solveModel(BoxQuadratic &quadratic, Goal, int) {
  return {stages_.back()->solver->solve(quadratic)};
}

bool RecursiveCycle::isCritical(PetscInt level) const {
  const Stage &stage = *stages_[level];
  return stage.descent->criticality() <= (level == hierarchy_.finest() ? fineTolerance_ : stage.settings.gatol);
}

double RecursiveCycle::minimise(PetscInt level) {
  const LevelSettings &settings = stages_[level]->settings;
  if (level == 0) return takeSteps(0, settings.steps, hierarchy_.size() > 1 ? "coarse solve" : "step");
  double reduction = takeSteps(level, settings.preSteps, "pre-smoothing");
  if (!isCritical(level)) reduction += correctFromBelow(level);
  return reduction + takeSteps(level, settings.postSteps, "post-smoothing");
}

double RecursiveCycle::takeSteps(PetscInt level, PetscInt steps, const char *kind) {
  Stage &stage = *stages_[level];
  Descent &descent = *stage.descent;
  BoxQuadratic &quadratic = *stage.quadratic;
  double reduction = 0;
  for (PetscInt step = 0; step < steps && !isCritical(level); ++step) {
    quadratic.confine(descent.x(), descent.lower(), descent.upper(), descent.radius);
    quadratic.start(descent.hessian(), descent.gradient());
    {
      const LoggedScope scope(events::smooth);
      linearIterations_ += stage.solver->solve(quadratic);
      quadratic.finish();
    }
    const double gain = judge(level, kind, quadratic.step(), quadratic.reduction());
    reduction += gain;
    if (gain > 0) continue;
    // Until the radius cuts into it, the same step would only be rejected again.
    const double size = norm(quadratic.step(), NORM_INFINITY);
    while (size > 0 && descent.radius >= size) descent.radius *= rules_.gamma1;
  }
  return reduction;
}

double RecursiveCycle::judge(PetscInt level, const char *kind, Vec step, double predictedReduction) {
  Descent &descent = *stages_[level]->descent;
  const double reduction = predictedReduction > 0 ? descent.tryStep(step, 1, predictedReduction) : 0;
  const double ratio = predictedReduction > 0 ? reduction / predictedReduction : 0;
  const bool accepted = rules_.accepts(ratio);
  descent.radius = rules_.nextRadius(ratio, descent.radius);
  if (accepted) descent.accept();
  descent.show();
  monitor_(level, kind, descent, ratio, accepted);
  return accepted ? reduction : 0;
}

bool RecursiveCycle::enterCoarseLevel(PetscInt level) {
  Stage &fine = *stages_[level + 1];
  Descent &coarse = *stages_[level]->descent;
  ModelSite &site = siteOf(stages_[level]->model);
  Mat projection = projectsIterates_ ? hierarchy_.projection(level + 1) : nullptr;
  {
    const LoggedScope scope(events::transfer);
    const Level &transfers = hierarchy_[level + 1];
    if (projection)
      TRY(MatMult(projection, fine.descent->x(), site.anchor));
    else
      TRY(VecZeroEntries(site.anchor));
    if (transfers.restriction)
      TRY(MatMult(transfers.restriction, fine.descent->gradient(), site.gradient));
    else
      hierarchy_.prolongation(level + 1).restrictGradient(fine.descent->gradient(), site.gradient);

    // One rule carries both the problem's bounds and the trust region down.
    BoxQuadratic &box = *fine.quadratic;
    box.confine(fine.descent->x(), fine.descent->lower(), fine.descent->upper(), fine.descent->radius);
    if (const DominantRows *dominant = fine.descent->dominantRows()) box.hold(dominant->rows());
    hierarchy_.prolongation(level + 1).restrictBounds(box.lower(), box.upper(), coarse.lower(), coarse.upper());
    TRY(VecAXPY(coarse.lower(), 1, site.anchor));
    TRY(VecAXPY(coarse.upper(), 1, site.anchor));
    TRY(VecCopy(site.anchor, coarse.shown()));
    coarse.radius = fine.descent->radius;
  }
  anchorModel(stages_[level]->model);
  return coarse.begin();
}

double RecursiveCycle::correctFromBelow(PetscInt level) {
  if (!enterCoarseLevel(level - 1)) return 0;
  const double predictedReduction = minimise(level - 1);
  // A coarse level that cannot move says nothing about the fine radius.
  if (!(predictedReduction > 0)) return 0;
  Stage &fine = *stages_[level], &coarse = *stages_[level - 1];
  {
    const LoggedScope scope(events::transfer);
    Vec coarseStep = coarse.quadratic->step();
    TRY(VecWAXPY(coarseStep, -1, siteOf(coarse.model).anchor, coarse.descent->x()));
    hierarchy_.prolongation(level).interpolate(coarseStep, fine.correction);
  }
  return judge(level, "correction", fine.correction, predictedReduction);
}

Mat RecursiveCycle::restrictHessian(PetscInt fineLevel) {
  Stage &fine = *stages_[fineLevel];
  Mat hessian = fine.descent->hessian().entries;
  REQUIRE(
      hessian, commOf(fine.descent->x()), PETSC_ERR_SUP,
      "This coarse model needs the Hessian's entries: give TaoSetHessian() an assembled matrix, use a DM, or choose "
      "-tao_rmtr_model first_order");
  const Level &transfers = hierarchy_[fineLevel];
  if (!transfers.restriction) {
    hierarchy_.product(fineLevel).compute(BlockMatrix(hessian, hierarchy_.blockSize()), {});
    return hierarchy_.product(fineLevel).result().mat();
  }
  const LoggedScope scope(events::galerkin);
  TRY(MatMatMatMult(transfers.restriction, BlockMatrix(hessian, 1).mat(), transfers.interpolation, MAT_INITIAL_MATRIX,
                    PETSC_DEFAULT, fine.generalProduct.put()));
  return fine.generalProduct;
}

void RecursiveCycle::view(PetscViewer viewer) const {
  TRY(PetscViewerASCIIPrintf(viewer, "cycle: recursive\n"));
  for (PetscInt l = hierarchy_.finest(); l >= 0; --l) {
    const LevelSettings &settings = stages_[l]->settings;
    const std::string steps = l == 0 ? std::to_string(settings.steps)
                                     : std::to_string(settings.preSteps) + " + " + std::to_string(settings.postSteps);
    TRY(PetscViewerASCIIPrintf(viewer, "  level %d: %s trust-region steps, each of %s\n", static_cast<int>(l),
                               steps.c_str(), settings.describeSolver().c_str()));
  }
}

} // namespace taormtr
