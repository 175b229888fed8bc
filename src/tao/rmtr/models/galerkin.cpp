// h(x) = (R g).d + d.(R H I) d / 2, with d = x - x0: the finer level's quadratic model on the coarse space.
#include "support/handle.hpp"
#include "tao/rmtr/models/builtin.hpp"

namespace taormtr {
namespace {

PetscErrorCode hessian(TaoRMTRModel model, Vec, Mat *H, void *) { return TaoRMTRModelGetGalerkinHessian(model, H); }

PetscErrorCode objectiveAndGradient(TaoRMTRModel model, Vec x, PetscReal *f, Vec g, void *context) {
  return guarded([&] {
    Owned<Vec> &offset = *static_cast<Owned<Vec> *>(context);
    Vec x0 = nullptr, g0 = nullptr;
    Mat H = nullptr;
    TRY(TaoRMTRModelGetAnchor(model, &x0, &g0));
    TRY(TaoRMTRModelGetGalerkinHessian(model, &H));
    if (!offset) offset = duplicate(x0);
    TRY(VecWAXPY(offset, -1, x0, x));
    TRY(MatMultAdd(H, offset, g0, g));
    const Vec ends[] = {g0, g};
    PetscScalar slopes[2];
    TRY(VecMDot(offset, 2, ends, slopes));
    *f = (slopes[0] + slopes[1]) / 2;
  });
}

PetscErrorCode destroy(TaoRMTRModel, void *context) {
  return guarded([&] { delete static_cast<Owned<Vec> *>(context); });
}

} // namespace

PetscErrorCode createGalerkinModel(TaoRMTRModel model) {
  return guarded([&] {
    TRY(TaoRMTRModelSetContext(model, new Owned<Vec>, destroy));
    TRY(TaoRMTRModelSetRoutines(model, nullptr, objectiveAndGradient, hessian));
    TRY(TaoRMTRModelSetUsesIterate(model, PETSC_FALSE));
  });
}

} // namespace taormtr
