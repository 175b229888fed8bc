#include "tao/rmtr/choice/factor_solver.hpp"

#include "tao/rmtr/choice/factor_size.hpp"

#include <cmath>

namespace taormtr {

double FactorSolver::handicap() const {
  return PetscDefined(HAVE_MUMPS) ? std::sqrt(matrixSize_.ranks) : matrixSize_.ranks;
}

double FactorSolver::setMatrix(Mat entries, IS) {
  if (!std::exchange(entries_, entries)) matrixSize_ = sizeOf(BlockMatrix::asStored(entries));
  if (factor_) factor_->noteNewMatrix();
  return 1;
}

std::optional<CostRule::FactorWork> FactorSolver::estimate() {
  constexpr double bytesOfEntry = 16, bytesOfGatheredBlock = 50;
  if (estimate_) return *estimate_;
  if (bytesOfGatheredBlock * matrixSize_.entries > bytes_ * PetscSqr(matrixSize_.blockSize)) return estimate_.emplace();
  std::optional<FactorSize> size =
      sizeOfFactor(BlockMatrix::asStored(entries_), bytes_ / bytesOfEntry * matrixSize_.ranks / handicap());
  if (!size) return estimate_.emplace();
  // PETSc's own factorisation has no dense kernels.
  if (!PetscDefined(HAVE_MUMPS)) size->flops *= 25;
  factorEntries_ = size->entries;
  factorisationWork_ = handicap() * work::factorisation(matrixSize_, *size);
  substitutionWork_ = handicap() * work::substitution(matrixSize_, *size);
  return estimate_.emplace(
      CostRule::FactorWork{handicap() * work::analysis(matrixSize_, *size), factorisationWork_ + substitutionWork_});
}

Outcome FactorSolver::solve(BoxQuadratic &quadratic, Goal goal, int) {
  constexpr PetscInt mostSteps = 200;
  if (!factor_) {
    factor_.emplace(ksp_, readOptions_, quadratic.step(), matrixSize_, factorisationWork_ / substitutionWork_);
    faceCG_.emplace(quadratic.step(), *factor_, mostSteps, maxFaces_);
  }
  return faceCG_->solve(quadratic, goal);
}

double FactorSolver::work() const {
  return !factor_ ? 0
                  : factorisationWork_ * static_cast<double>(factor_->factorisations()) +
                        substitutionWork_ * static_cast<double>(factor_->substitutions());
}

void FactorSolver::view(PetscViewer viewer) const {
  if (!estimate_) return;
  if (!*estimate_) {
    TRY(PetscViewerASCIIPrintf(viewer, "  a factor would exceed -tao_rmtr_factor_memory\n"));
    return;
  }
  TRY(PetscViewerASCIIPrintf(viewer,
                             "  a factor has about %.2g entries, and costs %.0f V-cycles; %" PetscInt_FMT
                             " factorisations and %" PetscInt_FMT " substitutions so far\n",
                             factorEntries_, factorisationWork_ / work::cycle(matrixSize_),
                             factor_ ? factor_->factorisations() : 0, factor_ ? factor_->substitutions() : 0));
}

} // namespace taormtr
