#include "tao/rmtr/choice/factor_preconditioner.hpp"

namespace taormtr {

FactorPreconditioner::FactorPreconditioner(KSP ksp, bool readOptions, Vec like, const MatrixSize &matrix,
                                           double substitutions)
    : solver_(ksp, static_cast<PetscInt>(matrix.unknowns), readOptions, 1e-14), affordableSteps_(substitutions),
      factoredFree_(duplicate(like)), weights_(duplicate(like)) {
  TRY(VecZeroEntries(factoredFree_));
  if (work::ordersQuickly(substitutions)) solver_.orderQuickly();
}

void FactorPreconditioner::prepare(const Hessian &hessian, Vec free) {
  PetscBool sameFace = PETSC_FALSE;
  TRY(VecEqual(free, factoredFree_, &sameFace));
  current_ = sameMatrix_ && sameFace;
  if (current_) return;
  if (renewalsDue_ > 0) {
    --renewalsDue_;
    solver_.setMatrix(BlockMatrix::asStored(hessian.entries), free);
    TRY(VecCopy(free, factoredFree_));
    sameMatrix_ = current_ = true;
    return;
  }
  jacobiWeights(hessian, weights_);
  const Reader factored(factoredFree_);
  const Writer weights(weights_);
  for (PetscInt i = 0; i < weights.size(); ++i) weights[i] *= 1 - factored[i];
}

void FactorPreconditioner::apply(Vec residual, Vec direction) {
  ++substitutions_;
  solver_.solve(residual, direction);
  if (current_) return;
  const Reader r(residual), weights(weights_);
  const Writer d(direction);
  for (PetscInt i = 0; i < d.size(); ++i) d[i] += weights[i] * r[i];
}

bool FactorPreconditioner::wantsRenewal(PetscInt steps, double digitsGained, double digitsWanted) {
  constexpr int mostRenewals = 8;
  if (current_) return false;
  if (digitsWanted <= 0) renewalsAfterFailure_ = 1;
  if (digitsWanted <= 0 || steps < 2 || static_cast<double>(steps) * digitsWanted < affordableSteps_ * digitsGained)
    return false;
  renewalsDue_ = renewalsAfterFailure_;
  renewalsAfterFailure_ = std::min(2 * renewalsAfterFailure_, mostRenewals);
  return true;
}

} // namespace taormtr
