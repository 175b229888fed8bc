static const char help[] =
    "Registers a coarse model of its own: the Galerkin model with a quartic penalty, which keeps\n"
    "coarse steps short. Try -tao_rmtr_monitor -tao_view -tao_rmtr_coarse_penalty 100.\n\n";

#include "membrane.h"
#include <taormtr.h>

/* h(x) = g0.d + d.Hd / 2 + penalty sum(d^4) / 4, with d = x - x0. Its gradient at x0 is g0, as every model's must be.
 */
typedef struct {
  PetscReal penalty;
  Vec offset, power;
  Mat hessian;
} Penalised;

/* Sets the offset d, and its square. */
static PetscErrorCode Displace(TaoRMTRModel model, Vec x, Penalised *data) {
  Vec x0;

  PetscFunctionBeginUser;
  PetscCall(TaoRMTRModelGetAnchor(model, &x0, NULL));
  if (!data->offset) PetscCall(VecDuplicate(x0, &data->offset));
  if (!data->power) PetscCall(VecDuplicate(x0, &data->power));
  PetscCall(VecWAXPY(data->offset, -1, x0, x));
  PetscCall(VecPointwiseMult(data->power, data->offset, data->offset));
  PetscFunctionReturn((PetscErrorCode)0);
}

static PetscErrorCode Evaluate(TaoRMTRModel model, Vec x, PetscReal *f, Vec g, void *context) {
  Penalised *data = context;
  Vec g0;
  Mat H;
  PetscScalar linear, quadratic, quartic;

  PetscFunctionBeginUser;
  PetscCall(Displace(model, x, data));
  PetscCall(TaoRMTRModelGetAnchor(model, NULL, &g0));
  PetscCall(TaoRMTRModelGetGalerkinHessian(model, &H));
  PetscCall(VecPointwiseMult(data->power, data->power, data->offset));
  PetscCall(MatMult(H, data->offset, g));
  PetscCall(VecDot(data->offset, g0, &linear));
  PetscCall(VecDot(data->offset, g, &quadratic));
  PetscCall(VecDot(data->offset, data->power, &quartic));
  *f = linear + quadratic / 2 + data->penalty * quartic / 4;
  PetscCall(VecAXPBYPCZ(g, 1, data->penalty, 1, g0, data->power));
  PetscFunctionReturn((PetscErrorCode)0);
}

static PetscErrorCode Hessian(TaoRMTRModel model, Vec x, Mat *H, void *context) {
  Penalised *data = context;

  PetscFunctionBeginUser;
  PetscCall(Displace(model, x, data));
  PetscCall(TaoRMTRModelGetGalerkinHessian(model, H));
  PetscCall(MatDestroy(&data->hessian));
  PetscCall(MatDuplicate(*H, MAT_COPY_VALUES, &data->hessian));
  PetscCall(VecScale(data->power, 3 * data->penalty));
  PetscCall(MatDiagonalSet(data->hessian, data->power, ADD_VALUES));
  *H = data->hessian;
  PetscFunctionReturn((PetscErrorCode)0);
}

/* Each level's model has that level's prefix. */
static PetscErrorCode SetFromOptions(TaoRMTRModel model, void *context) {
  const char *prefix;

  PetscFunctionBeginUser;
  PetscCall(PetscObjectGetOptionsPrefix((PetscObject)model, &prefix));
  PetscCall(PetscOptionsGetReal(NULL, prefix, "-penalty", &((Penalised *)context)->penalty, NULL));
  PetscFunctionReturn((PetscErrorCode)0);
}

static PetscErrorCode View(TaoRMTRModel model, PetscViewer viewer, void *context) {
  PetscFunctionBeginUser;
  (void)model;
  PetscCall(PetscViewerASCIIPrintf(viewer, "penalty %g\n", (double)((Penalised *)context)->penalty));
  PetscFunctionReturn((PetscErrorCode)0);
}

static PetscErrorCode Destroy(TaoRMTRModel model, void *context) {
  Penalised *data = context;

  PetscFunctionBeginUser;
  (void)model;
  PetscCall(VecDestroy(&data->offset));
  PetscCall(VecDestroy(&data->power));
  PetscCall(MatDestroy(&data->hessian));
  PetscCall(PetscFree(data));
  PetscFunctionReturn((PetscErrorCode)0);
}

static PetscErrorCode Create(TaoRMTRModel model) {
  Penalised *data;

  PetscFunctionBeginUser;
  PetscCall(PetscNew(&data));
  data->penalty = 1;
  PetscCall(TaoRMTRModelSetContext(model, data, Destroy));
  PetscCall(TaoRMTRModelSetRoutines(model, NULL, Evaluate, Hessian));
  PetscCall(TaoRMTRModelSetOptionalRoutines(model, NULL, SetFromOptions, View));
  PetscCall(TaoRMTRModelSetUsesIterate(model, PETSC_FALSE));
  PetscFunctionReturn((PetscErrorCode)0);
}

int main(int argc, char **argv) {
  Tao tao;

  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCall(TaoRMTRModelRegister("penalised", Create));
  PetscCall(TaoCreate(PETSC_COMM_WORLD, &tao));
  PetscCall(TaoSetType(tao, TAORMTR));
  PetscCall(TaoRMTRSetModelType(tao, "penalised"));
  PetscCall(SolveMembrane(tao));
  PetscCall(TaoDestroy(&tao));
  PetscCall(PetscFinalize());
  return 0;
}
