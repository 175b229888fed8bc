#include "tao/rmtr/models/coupled_energy.hpp"

#include "support/block_matrix.hpp"

namespace taormtr {
namespace {

struct State {
  Coupling (*choose)(TaoRMTRModel);
  Coupling coupling{};
  double anchorValue = 0;
  Owned<Vec> gradientGap, offset, work;
  Owned<Mat> hessianGap, hessian;
};

bool samePattern(const BlockMatrix &a, Mat b) {
  return b && BlockMatrix::storedBlockSize(b) == a.blockSize() &&
         !anyOver(a.comm(), BlockMatrix(b, a.blockSize()).patternHash() != a.patternHash());
}

// sum = a + factor * b, in the storage of the last sum if that fits.
void addMatrices(Mat a, double factor, Mat b, Owned<Mat> &sum) {
  const int size = BlockMatrix::storedBlockSize(a);
  if (size > 0) {
    const BlockMatrix first(a, size);
    if (samePattern(first, b)) {
      if (samePattern(first, sum))
        TRY(MatCopy(a, sum, SAME_NONZERO_PATTERN));
      else
        TRY(MatDuplicate(a, MAT_COPY_VALUES, sum.put()));
      TRY(MatAXPY(sum, factor, b, SAME_NONZERO_PATTERN));
      return;
    }
  }
  TRY(MatDuplicate(BlockMatrix(a, 1).mat(), MAT_COPY_VALUES, sum.put()));
  TRY(MatSetOption(sum, MAT_NEW_NONZERO_LOCATION_ERR, PETSC_FALSE));
  TRY(MatAXPY(sum, factor, BlockMatrix(b, 1).mat(), DIFFERENT_NONZERO_PATTERN));
}

bool isAnchor(TaoRMTRModel model, Vec x) {
  Vec x0 = nullptr;
  PetscBool same = PETSC_FALSE;
  TRY(TaoRMTRModelGetAnchor(model, &x0, nullptr));
  TRY(VecEqual(x, x0, &same));
  return same;
}

PetscErrorCode anchor(TaoRMTRModel model, void *context) {
  return guarded([&] {
    State &state = *static_cast<State *>(context);
    Vec x0 = nullptr, g0 = nullptr;
    TRY(TaoRMTRModelGetAnchor(model, &x0, &g0));
    for (Owned<Vec> *vector : {&state.gradientGap, &state.offset, &state.work})
      if (!*vector) *vector = duplicate(x0);
    state.coupling = state.choose(model);
    const TaoRMTREnergy energy = state.coupling.energy;
    TRY(TaoRMTRModelComputeLevelObjectiveAndGradient(model, energy, x0, &state.anchorValue, state.gradientGap));
    TRY(VecAYPX(state.gradientGap, -1, g0));
    if (!state.coupling.secondOrder) return;
    Mat restricted = nullptr, own = nullptr;
    TRY(TaoRMTRModelGetGalerkinHessian(model, &restricted));
    TRY(TaoRMTRModelComputeLevelHessian(model, energy, x0, &own));
    addMatrices(restricted, -1, own, state.hessianGap);
  });
}

PetscErrorCode objectiveAndGradient(TaoRMTRModel model, Vec x, PetscReal *f, Vec g, void *context) {
  return guarded([&] {
    State &state = *static_cast<State *>(context);
    REQUIRE(state.offset, commOf(x), PETSC_ERR_ARG_WRONGSTATE, "No cycle has anchored this model yet");
    Vec x0 = nullptr, g0 = nullptr;
    TRY(TaoRMTRModelGetAnchor(model, &x0, &g0));
    if (isAnchor(model, x)) {
      *f = state.anchorValue;
      TRY(VecCopy(g0, g));
      return;
    }
    TRY(TaoRMTRModelComputeLevelObjectiveAndGradient(model, state.coupling.energy, x, f, g));
    TRY(VecWAXPY(state.offset, -1, x0, x));
    if (state.coupling.secondOrder)
      TRY(MatMult(state.hessianGap, state.offset, state.work));
    else
      TRY(VecZeroEntries(state.work));
    const Vec terms[] = {state.gradientGap, state.work};
    PetscScalar products[2];
    TRY(VecMDot(state.offset, 2, terms, products));
    *f += products[0] + products[1] / 2;
    TRY(VecAXPBYPCZ(g, 1, 1, 1, state.gradientGap, state.work));
  });
}

PetscErrorCode hessian(TaoRMTRModel model, Vec x, Mat *H, void *context) {
  return guarded([&] {
    State &state = *static_cast<State *>(context);
    if (state.coupling.secondOrder && isAnchor(model, x)) {
      TRY(TaoRMTRModelGetGalerkinHessian(model, H));
      return;
    }
    TRY(TaoRMTRModelComputeLevelHessian(model, state.coupling.energy, x, H));
    if (!state.coupling.secondOrder) return;
    addMatrices(state.hessianGap, 1, *H, state.hessian);
    *H = state.hessian;
  });
}

PetscErrorCode view(TaoRMTRModel, PetscViewer viewer, void *context) {
  return guarded([&] {
    const State &state = *static_cast<State *>(context);
    if (!state.offset) return;
    TRY(PetscViewerASCIIPrintf(viewer, "last cycle: the %s energy with %s-order coupling\n",
                               state.coupling.energy == TAO_RMTR_ENERGY_FULL ? "full" : "modified",
                               state.coupling.secondOrder ? "second" : "first"));
  });
}

PetscErrorCode destroy(TaoRMTRModel, void *context) {
  return guarded([&] { delete static_cast<State *>(context); });
}

} // namespace

PetscErrorCode requireFullEnergy(TaoRMTRModel model, void *) {
  return TaoRMTRModelRequireEnergy(model, TAO_RMTR_ENERGY_FULL);
}

void implementCoupledEnergy(TaoRMTRModel model, Coupling (*choose)(TaoRMTRModel), TaoRMTRModelHookFn *requirements) {
  auto *state = new State();
  state->choose = choose;
  TRY(TaoRMTRModelSetContext(model, state, destroy));
  TRY(TaoRMTRModelSetRoutines(model, anchor, objectiveAndGradient, hessian));
  TRY(TaoRMTRModelSetOptionalRoutines(model, requirements, nullptr, view));
}

} // namespace taormtr
