// The class TaoRMTRModel: its registry, and the functions of taormtrmodel.h.
#include "tao/rmtr/models/model.hpp"

#include "support/compat.hpp"
#include "support/options.hpp"

using namespace taormtr;

PetscClassId TAORMTRMODEL_CLASSID = 0;

namespace {

struct Operations {
  TaoRMTRModelHookFn *anchor, *setUp, *setFromOptions, *destroy;
  TaoRMTRModelObjectiveAndGradientFn *objectiveAndGradient;
  TaoRMTRModelHessianFn *hessian;
  TaoRMTRModelViewFn *view;
};

} // namespace

// PETSc allocates this without running constructors.
struct _p_TaoRMTRModel { // NOLINT(bugprone-reserved-identifier): PETSc's naming
  PETSCHEADER(Operations);
  void *context;
  bool usesIterate;
  ModelSite *site;
  Mat galerkinHessian; // null until it is asked for
};

namespace {

template <class Body>
PetscErrorCode onModel(TaoRMTRModel model, Body &&body) {
  return guarded([&] {
    REQUIRE(model && object(model)->classid == TAORMTRMODEL_CLASSID, PETSC_COMM_SELF, PETSC_ERR_ARG_WRONG,
            "The first argument is not a TaoRMTRModel");
    body();
  });
}

template <class Body>
PetscErrorCode onSite(TaoRMTRModel model, Body &&body) {
  return onModel(model, [&] {
    REQUIRE(model->site->tao, commOf(model), PETSC_ERR_ARG_WRONGSTATE,
            "This model belongs to no solver; get one from TaoRMTRGetModel()");
    body(*model->site);
  });
}

void runHook(TaoRMTRModel model, TaoRMTRModelHookFn *hook) {
  if (hook) TRY(hook(model, model->context));
}

void dropImplementation(TaoRMTRModel model) {
  runHook(model, model->ops->destroy);
  *model->ops = {};
  model->context = nullptr;
  model->usesIterate = true;
}

TaoRMTRModelCreateFn *findType(MPI_Comm comm, const std::string &type) {
  TaoRMTRModelCreateFn *create = nullptr;
  TRY(PetscFunctionListFind(modelRegistry(), type.c_str(), &create));
  if (create) return create;
  const char **names = nullptr;
  int count = 0;
  std::string known;
  TRY(PetscFunctionListGet(modelRegistry(), &names, &count));
  for (int k = 0; k < count && names[k]; ++k) known += (k ? ", " : "") + std::string(names[k]);
  TRY(PetscFree(names));
  RAISE(comm, PETSC_ERR_ARG_UNKNOWN_TYPE, "Unknown coarse model '%s'; the registered ones are %s", type.c_str(),
        known.c_str());
}

const LevelEnergy &requiredEnergy(TaoRMTRModel model, TaoRMTREnergy energy) {
  const Level &level = *model->site->level;
  const LevelEnergy &routines = level.energies.at(energy);
  const bool firstOrder = routines.objectiveAndGradient || (routines.objective && routines.gradient);
  const bool secondOrder = routines.hessian && routines.matrix;
  REQUIRE(firstOrder && secondOrder, commOf(model), PETSC_ERR_ARG_WRONGSTATE,
          "The coarse model %s needs the program's energy on level %" PetscInt_FMT ": call %s%s%s%s with %s, or use "
          "-tao_rmtr_model galerkin",
          object(model)->type_name, level.declaredIndex >= 0 ? level.declaredIndex : model->site->index,
          level.declaredIndex >= 0 ? "" : "TaoRMTRSetLevels(), then ",
          firstOrder ? "" : "TaoRMTRSetLevelObjectiveAndGradient()", firstOrder || secondOrder ? "" : " and ",
          secondOrder ? "" : "TaoRMTRSetLevelHessian()",
          energy == TAO_RMTR_ENERGY_FULL ? "TAO_RMTR_ENERGY_FULL" : "TAO_RMTR_ENERGY_MODIFIED");
  return routines;
}

} // namespace

namespace taormtr {

PetscFunctionList &modelRegistry() {
  static PetscFunctionList registry = nullptr;
  return registry;
}

void requireModelType(MPI_Comm comm, const std::string &type) { findType(comm, type); }

ModelSite &siteOf(TaoRMTRModel model) { return *model->site; }

bool usesIterate(TaoRMTRModel model) { return model->usesIterate; }

void setUpModel(TaoRMTRModel model) { runHook(model, model->ops->setUp); }

void anchorModel(TaoRMTRModel model) {
  model->galerkinHessian = nullptr;
  runHook(model, model->ops->anchor);
}

} // namespace taormtr

PetscErrorCode TaoRMTRModelRegister(const char name[], TaoRMTRModelCreateFn *create) {
  return guarded([&] {
    TRY(TaoRMTRInitializePackage());
    TRY(PetscFunctionListAdd(&modelRegistry(), name, create));
  });
}

PetscErrorCode TaoRMTRModelCreate(MPI_Comm comm, TaoRMTRModel *model) {
  return guarded([&] {
    TRY(TaoRMTRInitializePackage());
    TaoRMTRModel created = nullptr;
    TRY(PetscHeaderCreate(created, TAORMTRMODEL_CLASSID, "TaoRMTRModel", "Coarse model of RMTR", "Tao", comm,
                          TaoRMTRModelDestroy, TaoRMTRModelView));
    created->usesIterate = true;
    created->site = new ModelSite;
    *model = created;
  });
}

PetscErrorCode TaoRMTRModelDestroy(TaoRMTRModel *model) {
  return guarded([&] {
    TaoRMTRModel held = std::exchange(*model, nullptr);
    if (!held || --object(held)->refct > 0) return;
    dropImplementation(held);
    delete held->site;
    TRY(PetscHeaderDestroy(&held));
  });
}

PetscErrorCode TaoRMTRModelSetType(TaoRMTRModel model, TaoRMTRModelType type) {
  return onModel(model, [&] {
    if (hasType(model, type)) return;
    TaoRMTRModelCreateFn *create = findType(commOf(model), type ? type : "");
    dropImplementation(model);
    TRY(PetscObjectChangeTypeName(object(model), type));
    TRY(create(model));
    REQUIRE(model->ops->objectiveAndGradient && model->ops->hessian, commOf(model), PETSC_ERR_ARG_WRONGSTATE,
            "The constructor of the model %s must give TaoRMTRModelSetRoutines() an objective and a Hessian", type);
  });
}

PetscErrorCode TaoRMTRModelGetType(TaoRMTRModel model, TaoRMTRModelType *type) {
  return onModel(model, [&] { *type = object(model)->type_name; });
}

PetscErrorCode TaoRMTRModelSetFromOptions(TaoRMTRModel model) {
  return onModel(model, [&] {
    std::string type = object(model)->type_name ? object(model)->type_name : TAORMTRMODELGALERKIN;
    Options::read(
        commOf(model), prefixOf(model), "RMTR coarse model options",
        [&](Options &options) { options.registered("-model", "Coarse model", modelRegistry(), type); },
        object(model)->options);
    TRY(TaoRMTRModelSetType(model, type.c_str()));
    runHook(model, model->ops->setFromOptions);
  });
}

PetscErrorCode TaoRMTRModelView(TaoRMTRModel model, PetscViewer viewer) {
  return onModel(model, [&] {
    if (!viewer) TRY(PetscViewerASCIIGetStdout(commOf(model), &viewer));
    if (!hasType(viewer, PETSCVIEWERASCII)) return;
    TRY(PetscObjectPrintClassNamePrefixType(object(model), viewer));
    if (!model->ops->view) return;
    TRY(PetscViewerASCIIPushTab(viewer));
    TRY(model->ops->view(model, viewer, model->context));
    TRY(PetscViewerASCIIPopTab(viewer));
  });
}

PetscErrorCode TaoRMTRModelComputeObjectiveAndGradient(TaoRMTRModel model, Vec x, PetscReal *f, Vec g) {
  return onSite(model, [&](ModelSite &) { TRY(model->ops->objectiveAndGradient(model, x, f, g, model->context)); });
}

PetscErrorCode TaoRMTRModelComputeHessian(TaoRMTRModel model, Vec x, Mat *H) {
  return onSite(model, [&](ModelSite &) { TRY(model->ops->hessian(model, x, H, model->context)); });
}

PetscErrorCode TaoRMTRModelSetContext(TaoRMTRModel model, void *ctx, TaoRMTRModelHookFn *destroy) {
  return onModel(model, [&] {
    if (ctx != model->context) runHook(model, model->ops->destroy);
    model->context = ctx;
    model->ops->destroy = destroy;
  });
}

PetscErrorCode TaoRMTRModelSetRoutines(TaoRMTRModel model, TaoRMTRModelHookFn *anchor,
                                       TaoRMTRModelObjectiveAndGradientFn *objectiveAndGradient,
                                       TaoRMTRModelHessianFn *hessian) {
  return onModel(model, [&] {
    model->ops->anchor = anchor;
    model->ops->objectiveAndGradient = objectiveAndGradient;
    model->ops->hessian = hessian;
  });
}

PetscErrorCode TaoRMTRModelSetOptionalRoutines(TaoRMTRModel model, TaoRMTRModelHookFn *setUp,
                                               TaoRMTRModelHookFn *setFromOptions, TaoRMTRModelViewFn *view) {
  return onModel(model, [&] {
    model->ops->setUp = setUp;
    model->ops->setFromOptions = setFromOptions;
    model->ops->view = view;
  });
}

PetscErrorCode TaoRMTRModelSetUsesIterate(TaoRMTRModel model, PetscBool uses) {
  return onModel(model, [&] { model->usesIterate = uses; });
}

PetscErrorCode TaoRMTRModelGetAnchor(TaoRMTRModel model, Vec *x0, Vec *g0) {
  return onSite(model, [&](ModelSite &site) {
    if (x0) *x0 = site.anchor;
    if (g0) *g0 = site.gradient;
  });
}

PetscErrorCode TaoRMTRModelGetGalerkinHessian(TaoRMTRModel model, Mat *H) {
  return onSite(model, [&](ModelSite &site) {
    REQUIRE(site.restrictHessian, commOf(model), PETSC_ERR_ARG_WRONGSTATE,
            "Only the recursive cycle anchors its models; choose it with -tao_rmtr_cycle recursive");
    if (!model->galerkinHessian) model->galerkinHessian = site.restrictHessian();
    *H = model->galerkinHessian;
  });
}

PetscErrorCode TaoRMTRModelRequireEnergy(TaoRMTRModel model, TaoRMTREnergy energy) {
  return onSite(model, [&](ModelSite &) { requiredEnergy(model, energy); });
}

PetscErrorCode TaoRMTRModelComputeLevelObjectiveAndGradient(TaoRMTRModel model, TaoRMTREnergy energy, Vec x,
                                                            PetscReal *f, Vec g) {
  return onSite(model, [&](ModelSite &site) {
    const LevelEnergy &routines = requiredEnergy(model, energy);
    if (const auto &both = routines.objectiveAndGradient)
      TRY(both.function(site.tao, x, f, g, both.context));
    else {
      TRY(routines.objective.function(site.tao, x, f, routines.objective.context));
      TRY(routines.gradient.function(site.tao, x, g, routines.gradient.context));
    }
  });
}

PetscErrorCode TaoRMTRModelComputeLevelHessian(TaoRMTRModel model, TaoRMTREnergy energy, Vec x, Mat *H) {
  return onSite(model, [&](ModelSite &site) {
    const LevelEnergy &routines = requiredEnergy(model, energy);
    TRY(routines.hessian.function(site.tao, x, routines.matrix, routines.matrix, routines.hessian.context));
    *H = routines.matrix;
  });
}

PetscErrorCode TaoRMTRModelGetSwitch(TaoRMTRModel model, PetscBool *modified) {
  return onSite(model, [&](ModelSite &site) {
    auto &[routine, answer] = *site.modelSwitch;
    REQUIRE(routine, commOf(model), PETSC_ERR_ARG_WRONGSTATE,
            "The coarse model %s needs a switch: call TaoRMTRSetModelSwitch(), or use -tao_rmtr_model galerkin",
            object(model)->type_name);
    if (!answer) {
      TRY(routine.function(site.tao, site.tao->solution, modified, routine.context));
      answer = *modified;
    }
    *modified = petscBool(*answer);
  });
}
