/* TaoRMTRModel: the function that TAORMTR minimises on a coarse level.

   Each coarse level has one model. Whenever a cycle enters the level, the solver anchors the model at the projected
   iterate x0, and the model must then have the restricted fine gradient at x0. */
#ifndef TAORMTRMODEL_H
#define TAORMTRMODEL_H

#include <petscmat.h>

typedef struct _p_TaoRMTRModel *TaoRMTRModel; /* NOLINT(bugprone-reserved-identifier): PETSc's naming */

typedef const char *TaoRMTRModelType;
#define TAORMTRMODELGALERKIN "galerkin"
#define TAORMTRMODELFIRSTORDER "first_order"
#define TAORMTRMODELSECONDORDER "second_order"
#define TAORMTRMODELSOLUTIONDEPENDENT "solution_dependent"

/* The two objectives that a program can give each coarse level. */
typedef enum { TAO_RMTR_ENERGY_FULL, TAO_RMTR_ENERGY_MODIFIED } TaoRMTREnergy;

typedef PetscErrorCode TaoRMTRModelCreateFn(TaoRMTRModel model);
typedef PetscErrorCode TaoRMTRModelHookFn(TaoRMTRModel model, void *ctx);
typedef PetscErrorCode TaoRMTRModelObjectiveAndGradientFn(TaoRMTRModel model, Vec x, PetscReal *f, Vec g, void *ctx);
typedef PetscErrorCode TaoRMTRModelHessianFn(TaoRMTRModel model, Vec x, Mat *H, void *ctx);
typedef PetscErrorCode TaoRMTRModelViewFn(TaoRMTRModel model, PetscViewer viewer, void *ctx);

PETSC_EXTERN PetscClassId TAORMTRMODEL_CLASSID;

/*@C
  TaoRMTRModelRegister - Adds a type of coarse model

  Not Collective

  Input Parameters:
+ name   - the name by which users choose it
- create - calls `TaoRMTRModelSetRoutines()` on a new model

  Options Database Key:
. -tao_rmtr_model <name> - use the model

.seealso: `TaoRMTRModelSetRoutines()`, `TaoRMTRSetModelType()`
@*/
PETSC_EXTERN PetscErrorCode TaoRMTRModelRegister(const char name[], TaoRMTRModelCreateFn *create);

/*@C
  TaoRMTRModelCreate - Creates a model with no type

  Collective

  Input Parameter:
. comm - the communicator

  Output Parameter:
. model - the model

  Notes:
  The solver creates the models of its levels itself. Only those can be evaluated.

.seealso: `TaoRMTRModelSetType()`, `TaoRMTRModelDestroy()`, `TaoRMTRGetModel()`
@*/
PETSC_EXTERN PetscErrorCode TaoRMTRModelCreate(MPI_Comm comm, TaoRMTRModel *model);

/*@C
  TaoRMTRModelDestroy - Releases a model

  Collective

  Input Parameter:
. model - the model, which is set to `NULL`

.seealso: `TaoRMTRModelCreate()`
@*/
PETSC_EXTERN PetscErrorCode TaoRMTRModelDestroy(TaoRMTRModel *model);

/*@C
  TaoRMTRModelSetType - Chooses a model's implementation

  Collective

  Input Parameters:
+ model - the model
- type  - a registered type

.seealso: `TaoRMTRModelGetType()`, `TaoRMTRModelRegister()`
@*/
PETSC_EXTERN PetscErrorCode TaoRMTRModelSetType(TaoRMTRModel model, TaoRMTRModelType type);

/*@C
  TaoRMTRModelGetType - Gets the name of a model's implementation

  Not Collective

  Input Parameter:
. model - the model

  Output Parameter:
. type - the name

.seealso: `TaoRMTRModelSetType()`
@*/
PETSC_EXTERN PetscErrorCode TaoRMTRModelGetType(TaoRMTRModel model, TaoRMTRModelType *type);

/*@C
  TaoRMTRModelSetFromOptions - Reads a model's type and its type's options

  Collective

  Input Parameter:
. model - the model

  Options Database Key:
. -model <type> - the type

  Notes:
  The solver gives each model the prefix of its level, such as `tao_rmtr_coarse_` or `tao_rmtr_levels_2_`.

.seealso: `TaoRMTRModelSetType()`, `TaoRMTRModelSetOptionalRoutines()`
@*/
PETSC_EXTERN PetscErrorCode TaoRMTRModelSetFromOptions(TaoRMTRModel model);

/*@C
  TaoRMTRModelView - Describes a model

  Collective

  Input Parameters:
+ model  - the model
- viewer - the viewer, or `NULL` for standard output

.seealso: `TaoRMTRGetModel()`
@*/
PETSC_EXTERN PetscErrorCode TaoRMTRModelView(TaoRMTRModel model, PetscViewer viewer);

/*@C
  TaoRMTRModelComputeObjectiveAndGradient - Evaluates a model as it was last anchored

  Collective

  Input Parameters:
+ model - the model
- x     - a point on its level

  Output Parameters:
+ f - the value, which is defined up to a constant
- g - the gradient

.seealso: `TaoRMTRModelComputeHessian()`, `TaoRMTRModelGetAnchor()`
@*/
PETSC_EXTERN PetscErrorCode TaoRMTRModelComputeObjectiveAndGradient(TaoRMTRModel model, Vec x, PetscReal *f, Vec g);

/*@C
  TaoRMTRModelComputeHessian - Evaluates a model's Hessian

  Collective

  Input Parameters:
+ model - the model
- x     - a point on its level

  Output Parameter:
. H - the matrix, which the model owns and may overwrite at its next call

.seealso: `TaoRMTRModelComputeObjectiveAndGradient()`
@*/
PETSC_EXTERN PetscErrorCode TaoRMTRModelComputeHessian(TaoRMTRModel model, Vec x, Mat *H);

/* For implementations */

/*@C
  TaoRMTRModelSetContext - Sets the last argument of all of a model's routines

  Logically Collective

  Input Parameters:
+ model   - the model
. ctx     - the implementation's data
- destroy - frees it, or `NULL`

.seealso: `TaoRMTRModelSetRoutines()`
@*/
PETSC_EXTERN PetscErrorCode TaoRMTRModelSetContext(TaoRMTRModel model, void *ctx, TaoRMTRModelHookFn *destroy);

/*@C
  TaoRMTRModelSetRoutines - Sets the routines that define a model

  Logically Collective

  Input Parameters:
+ model                - the model
. anchor               - is called whenever a cycle enters the level, or `NULL`
. objectiveAndGradient - evaluates the model
- hessian              - returns its assembled Hessian, and keeps the ownership

.seealso: `TaoRMTRModelGetAnchor()`, `TaoRMTRModelSetContext()`, `TaoRMTRModelRegister()`
@*/
PETSC_EXTERN PetscErrorCode TaoRMTRModelSetRoutines(TaoRMTRModel model, TaoRMTRModelHookFn *anchor,
                                                    TaoRMTRModelObjectiveAndGradientFn *objectiveAndGradient,
                                                    TaoRMTRModelHessianFn *hessian);

/*@C
  TaoRMTRModelSetOptionalRoutines - Sets the routines that check, configure and describe a model

  Logically Collective

  Input Parameters:
+ model          - the model
. setUp          - is called before each solve, or `NULL`
. setFromOptions - reads options under the model's prefix, or `NULL`
- view           - prints the settings, or `NULL`

.seealso: `TaoRMTRModelRequireEnergy()`, `TaoRMTRModelSetRoutines()`
@*/
PETSC_EXTERN PetscErrorCode TaoRMTRModelSetOptionalRoutines(TaoRMTRModel model, TaoRMTRModelHookFn *setUp,
                                                            TaoRMTRModelHookFn *setFromOptions,
                                                            TaoRMTRModelViewFn *view);

/*@C
  TaoRMTRModelSetUsesIterate - Says whether a model depends on x itself, or only on x - x0

  Logically Collective

  Input Parameters:
+ model - the model
- uses  - `PETSC_TRUE` by default

  Notes:
  Where no level uses the iterate, the solver builds no projection and anchors each model at zero.

.seealso: `TaoRMTRModelGetAnchor()`
@*/
PETSC_EXTERN PetscErrorCode TaoRMTRModelSetUsesIterate(TaoRMTRModel model, PetscBool uses);

/*@C
  TaoRMTRModelGetAnchor - Gets the point at which a model is anchored, and the gradient that it must have there

  Not Collective

  Input Parameter:
. model - the model

  Output Parameters:
+ x0 - the projected fine iterate, or pass `NULL`
- g0 - the restricted fine gradient, or pass `NULL`

  Notes:
  Do not change or destroy the vectors.

.seealso: `TaoRMTRModelGetGalerkinHessian()`
@*/
PETSC_EXTERN PetscErrorCode TaoRMTRModelGetAnchor(TaoRMTRModel model, Vec *x0, Vec *g0);

/*@C
  TaoRMTRModelGetGalerkinHessian - Gets restriction times the finer level's Hessian times interpolation, at the anchor

  Collective

  Input Parameter:
. model - the model

  Output Parameter:
. H - the matrix; do not change or destroy it

  Notes:
  The product is formed at the first call after each anchoring, so a model that never asks does not pay for it.

.seealso: `TaoRMTRModelGetAnchor()`
@*/
PETSC_EXTERN PetscErrorCode TaoRMTRModelGetGalerkinHessian(TaoRMTRModel model, Mat *H);

/*@C
  TaoRMTRModelRequireEnergy - Fails, naming the routines to call, unless the program gave the model's level an energy

  Logically Collective

  Input Parameters:
+ model  - the model
- energy - `TAO_RMTR_ENERGY_FULL` or `TAO_RMTR_ENERGY_MODIFIED`

.seealso: `TaoRMTRModelSetOptionalRoutines()`, `TaoRMTRSetLevelObjectiveAndGradient()`
@*/
PETSC_EXTERN PetscErrorCode TaoRMTRModelRequireEnergy(TaoRMTRModel model, TaoRMTREnergy energy);

/*@C
  TaoRMTRModelComputeLevelObjectiveAndGradient - Evaluates the program's objective on the model's level

  Collective

  Input Parameters:
+ model  - the model
. energy - `TAO_RMTR_ENERGY_FULL` or `TAO_RMTR_ENERGY_MODIFIED`
- x      - a point on the level

  Output Parameters:
+ f - the value
- g - the gradient

.seealso: `TaoRMTRModelComputeLevelHessian()`, `TaoRMTRSetLevelObjectiveAndGradient()`
@*/
PETSC_EXTERN PetscErrorCode TaoRMTRModelComputeLevelObjectiveAndGradient(TaoRMTRModel model, TaoRMTREnergy energy,
                                                                         Vec x, PetscReal *f, Vec g);

/*@C
  TaoRMTRModelComputeLevelHessian - Evaluates the program's Hessian on the model's level

  Collective

  Input Parameters:
+ model  - the model
. energy - `TAO_RMTR_ENERGY_FULL` or `TAO_RMTR_ENERGY_MODIFIED`
- x      - a point on the level

  Output Parameter:
. H - the program's matrix; do not change or destroy it

.seealso: `TaoRMTRModelComputeLevelObjectiveAndGradient()`, `TaoRMTRSetLevelHessian()`
@*/
PETSC_EXTERN PetscErrorCode TaoRMTRModelComputeLevelHessian(TaoRMTRModel model, TaoRMTREnergy energy, Vec x, Mat *H);

/*@C
  TaoRMTRModelGetSwitch - Gets the answer of the program's switch for the current cycle

  Collective

  Input Parameter:
. model - the model

  Output Parameter:
. modified - whether the modified energy applies

.seealso: `TaoRMTRSetModelSwitch()`
@*/
PETSC_EXTERN PetscErrorCode TaoRMTRModelGetSwitch(TaoRMTRModel model, PetscBool *modified);

#endif
