#include "tao/rmtr/fine_objective.hpp"

#include "support/compat.hpp"

#include <petscdm.h>

namespace taormtr {
namespace {

bool hasEntries(Mat matrix) {
  PetscBool available = PETSC_FALSE;
  TRY(MatHasOperation(matrix, MATOP_GET_ROW, &available));
  return available && !hasType(matrix, MATSHELL);
}

} // namespace

FineObjective::FineObjective(Tao tao, DM dm, bool hasValue) : tao_(tao), dm_(share(dm)), hasValue_(hasValue) {}

double FineObjective::evaluate(Vec x, Vec gradient) {
  PetscReal value = 0;
  TRY(TaoComputeObjectiveAndGradient(tao_, x, &value, gradient));
  return value;
}

Hessian FineObjective::hessian(Vec x, Vec gradient) {
  probed_ = nullptr;
  if (!compat::hasHessian(tao_)) {
    source_ = dm_ ? "coloured differences of the gradient" : "limited-memory BFGS";
    if (!dm_) return {quasiNewton(x, gradient), nullptr};
    Mat matrix = colouredDifferences(x);
    return {matrix, matrix};
  }
  Mat action = tao_->hessian, preconditioning = tao_->hessian_pre ? tao_->hessian_pre : action;
  TRY(TaoComputeHessian(tao_, x, action, preconditioning));
  for (Mat matrix : {preconditioning, action})
    if (hasEntries(matrix)) {
      source_ = matrix == action ? "assembled by the program" : "the program's, with its preconditioning matrix";
      return {action, matrix};
    }
  source_ = dm_ ? "matrix-free, with entries from coloured products" : "matrix-free";
  if (!dm_) return {action, nullptr};
  probed_ = action;
  const Owned<Vec> origin = duplicate(x);
  TRY(VecZeroEntries(origin));
  return {action, colouredDifferences(origin)};
}

bool FineObjective::usesMatrix(Mat matrix) const { return matrix == tao_->hessian || matrix == differenced_; }

PetscErrorCode FineObjective::probe(void *, Vec x, Vec result, void *self) {
  const auto &objective = *static_cast<FineObjective *>(self);
  return objective.probed_ ? MatMult(objective.probed_, x, result) : TaoComputeGradient(objective.tao_, x, result);
}

Mat FineObjective::colouredDifferences(Vec x) {
  if (!colouring_) {
    TRY(DMCreateMatrix(dm_, differenced_.put()));
    if (!hasType(differenced_.get(), MATSEQAIJ) && !hasType(differenced_.get(), MATMPIAIJ)) {
      const Owned<Mat> original = differenced_;
      TRY(MatConvert(original, MATAIJ, MAT_INITIAL_MATRIX, differenced_.put()));
    }
    // Colouring the matrix also works on the periodic grids that DMCreateColoring() refuses.
    Owned<MatColoring> colourer;
    ISColoring colours = nullptr;
    TRY(MatColoringCreate(differenced_, colourer.put()));
    TRY(MatColoringSetType(colourer, MATCOLORINGGREEDY));
    TRY(MatColoringSetWeightType(colourer, MAT_COLORING_WEIGHT_LEXICAL));
    TRY(MatColoringSetDistance(colourer, 2));
    TRY(MatColoringApply(colourer, &colours));
    TRY(MatFDColoringCreate(differenced_, colours, colouring_.put()));
    compat::setColoringFunction(colouring_, probe, this);
    TRY(MatFDColoringSetUp(differenced_, colours, colouring_));
    TRY(ISColoringDestroy(&colours));
  }
  TRY(MatFDColoringApply(differenced_, colouring_, x, nullptr));
  return differenced_;
}

Mat FineObjective::quasiNewton(Vec x, Vec gradient) {
  if (!secant_) {
    TRY(MatCreateLMVMBFGS(commOf(x), localSize(x), globalSize(x), secant_.put()));
    TRY(MatLMVMSymBroydenSetScaleType(secant_, MAT_LMVM_SYMBROYDEN_SCALE_SCALAR));
    TRY(MatLMVMAllocate(secant_, x, gradient));
  }
  if (tao_->niter == 0) TRY(MatLMVMReset(secant_, PETSC_FALSE));
  TRY(MatLMVMUpdate(secant_, x, gradient));
  return secant_;
}

} // namespace taormtr
