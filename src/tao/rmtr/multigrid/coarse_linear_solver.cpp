#include "tao/rmtr/multigrid/coarse_linear_solver.hpp"

#include "support/compat.hpp"
#include "tao/rmtr/base/events.hpp"
#include "tao/rmtr/base/notice.hpp"
#include "tao/rmtr/base/vectors.hpp"

#include <algorithm>
#include <cmath>

namespace taormtr {
namespace {

PC preconditionerOf(KSP ksp) {
  PC pc = nullptr;
  TRY(KSPGetPC(ksp, &pc));
  return pc;
}

// The PC that holds the factors, if there are any.
PC factoringPC(KSP ksp) {
  PC pc = preconditionerOf(ksp);
  if (hasType(pc, PCREDUNDANT))
    TRY(PCRedundantGetKSP(pc, &ksp));
  else if (hasType(pc, PCTELESCOPE))
    return pc;
  pc = preconditionerOf(ksp);
  return hasType(pc, PCCHOLESKY) || hasType(pc, PCLU) || hasType(pc, PCSVD) ? pc : nullptr;
}

Mat ownBlockOf(Mat matrix) {
  Mat block = nullptr;
  TRY(MatGetDiagonalBlock(matrix, &block));
  return block;
}

bool usesSolver(PC pc, const char *name) {
  MatSolverType solver = nullptr;
  TRY(PCFactorGetMatSolverType(pc, &solver));
  return solver && std::string(solver) == name;
}

// The KSP inside, if each rank factors a copy by PETSc's own means.
KSP redundantCholesky(KSP ksp) {
  if (!hasType(ksp, KSPPREONLY) || !hasType(preconditionerOf(ksp), PCREDUNDANT)) return nullptr;
  TRY(PCRedundantGetKSP(preconditionerOf(ksp), &ksp));
  PC pc = preconditionerOf(ksp);
  return sizeOf(commOf(ksp)) == 1 && hasType(pc, PCCHOLESKY) && usesSolver(pc, MATSOLVERPETSC) ? ksp : nullptr;
}

#if PetscDefined(HAVE_MUMPS)
// The options may override all this.
void tuneMumps(Mat factor) {
  TRY(MatMumpsSetIcntl(factor, 13, 1)); // ScaLAPACK would hide the inertia
  // A definite matrix needs no pivoting, which could overrun the workspace. So could the scheduling on several ranks.
  TRY(MatMumpsSetCntl(factor, 1, 0));
  TRY(MatMumpsSetIcntl(factor, 14, sizeOf(commOf(factor)) > 1 ? 100 : 20));
}
#endif

// It has one rank, so on several each gets the whole matrix.
void useOwnFactorisation(KSP ksp) {
  TRY(PCSetType(preconditionerOf(ksp), sizeOf(commOf(ksp)) > 1 ? PCREDUNDANT : PCCHOLESKY));
  PC pc = factoringPC(ksp);
  TRY(PCSetType(pc, PCCHOLESKY));
  TRY(PCFactorSetMatSolverType(pc, MATSOLVERPETSC));
  TRY(PCFactorSetMatOrderingType(pc, MATORDERINGND));
  TRY(PCFactorSetShiftType(pc, MAT_SHIFT_NONE));
  TRY(PCFactorSetZeroPivot(pc, 1e-15));
}

} // namespace

CoarseLinearSolver::CoarseLinearSolver(KSP ksp, PetscInt unknowns, bool readOptions, double leastShift)
    : ksp_(ksp), leastShift_(leastShift) {
  configure(unknowns, readOptions);
}

void CoarseLinearSolver::analyse(const BlockMatrix &matrix) {
  const PetscInt size = matrix.blockSize(), owned = matrix.rows() * size;
  const Partition unknowns(matrix.comm(), owned);
  const auto global = [&](PetscInt column) {
    return column < owned ? unknowns.first() + column : matrix.ghosts()[(column - owned) / size] * size + column % size;
  };
  const std::size_t entries = static_cast<std::size_t>(size * size) * matrix.blocks();
  SparseRows pattern;
  reserveLarge(pattern.columns, entries + owned);
  reserveLarge(slots_, entries);
  const auto endRowsBefore = [&](PetscInt row) {
    while (pattern.rows() < row) {
      pattern.columns.push_back(global(pattern.rows()));
      pattern.endDistinctRow();
    }
  };
  forEntries(matrix, [&](PetscInt row, PetscInt column, double) {
    endRowsBefore(row);
    pattern.columns.push_back(global(column));
  });
  endRowsBefore(owned);
  scaled_ = BlockAssembly(unknowns, 1, pattern, {});
  slots_.clear();
  diagonalSlots_.clear();
  forEntries(matrix,
             [&](PetscInt row, PetscInt column, double) { slots_.push_back(scaled_.slot(row, global(column))); });
  for (PetscInt row = 0; row < owned; ++row) diagonalSlots_.push_back(scaled_.slot(row, global(row)));
  halo_ = Halo(Partition(matrix.comm(), matrix.rows()), matrix.ghosts(), matrix.blockSize());

  Mat scaled = scaled_.matrix().mat();
  TRY(MatSetOptionsPrefixFactor(scaled, prefixOf(ksp_).c_str()));
  TRY(MatSetOption(scaled, MAT_SYMMETRIC, PETSC_TRUE));
  TRY(MatSetOption(scaled, MAT_SYMMETRY_ETERNAL, PETSC_TRUE));
  TRY(MatCreateVecs(scaled, scales_.put(), scaledRightHandSide_.put()));
  PetscBool used = PETSC_FALSE;
  TRY(KSPGetOperatorsSet(ksp_, &used, nullptr));
  if (used) TRY(KSPReset(ksp_));
  mumpsIsTuned_ = false;
  onOneRank_ = unknowns.busyRanks() == 1 ? redundantCholesky(ksp_) : nullptr;
  giveMatrix();
  if (onOneRank_) TRY(MatCreateVecs(ownBlockOf(scaled), ownSolution_.put(), ownRightHandSide_.put()));
}

void CoarseLinearSolver::giveMatrix() {
  Mat scaled = scaled_.matrix().mat();
  TRY(KSPSetOperators(ksp_, scaled, scaled));
  if (onOneRank_) TRY(KSPSetOperators(onOneRank_, ownBlockOf(scaled), ownBlockOf(scaled)));
}

// Fills in whatever neither the program nor the options have chosen.
void CoarseLinearSolver::configure(PetscInt unknowns, bool readOptions) {
  // Below this size a call to MUMPS costs more than the arithmetic.
  constexpr PetscInt smallSize = 1500;
  PC pc = preconditionerOf(ksp_);
  char solver[64] = "";
  PCType pcType = nullptr;
  KSPType kspType = nullptr;
  PetscBool solverNamed = PETSC_FALSE, pcNamed = PETSC_FALSE;
  PetscOptions database = object(ksp_)->options;
  const std::string prefix = prefixOf(ksp_);
  TRY(PCGetType(pc, &pcType));
  TRY(KSPGetType(ksp_, &kspType));
  if (readOptions) {
    TRY(PetscOptionsGetString(database, prefix.c_str(), "-pc_factor_mat_solver_type", solver, sizeof solver,
                              &solverNamed));
    TRY(PetscOptionsHasName(database, prefix.c_str(), "-pc_type", &pcNamed));
  }
  const bool ownChoice = !pcType && !pcNamed && !solverNamed;
  const bool mumps = PetscDefined(HAVE_MUMPS) && (!ownChoice || unknowns > smallSize);
  if (!pcType && !pcNamed && !mumps && (!solverNamed || std::string(solver) == MATSOLVERMUMPS)) {
    if (solverNamed) notice(commOf(ksp_), "this PETSc lacks MUMPS, so its own factorisation is used");
    useOwnFactorisation(ksp_);
    readOptions = readOptions && !solverNamed;
  } else if (!pcType) {
    TRY(PCSetType(pc, PCCHOLESKY));
    if (mumps) TRY(PCFactorSetMatSolverType(pc, MATSOLVERMUMPS));
  }
  if (readOptions) TRY(PCSetFromOptions(pc));
  if (!kspType) {
    TRY(KSPSetType(ksp_, factoringPC(ksp_) ? KSPPREONLY : KSPCG));
    TRY(KSPSetTolerances(ksp_, 1e-10, 1e-50, PETSC_DEFAULT, 500));
  }
  if (readOptions) TRY(KSPSetFromOptions(ksp_));
}

void CoarseLinearSolver::fill(const BlockMatrix &matrix, Vec free) {
  TRY(MatGetDiagonal(matrix.mat(), scales_));
  const PetscInt owned = localSize(scales_);
  std::vector<double> scales(owned + matrix.ghosts().size() * matrix.blockSize());
  {
    // Where the diagonal is zero, the row's largest entry sets the scale.
    const Writer diagonal(scales_);
    forEntries(matrix, [&](PetscInt row, PetscInt, double value) {
      if (diagonal[row] == 0) scales[row] = std::max(scales[row], std::abs(value));
    });
    for (PetscInt i = 0; i < owned; ++i) {
      const double size = std::max(scales[i], std::abs(diagonal[i]));
      diagonal[i] = size > 0 ? 1 / std::sqrt(size) : 0;
    }
  }
  if (free) TRY(VecPointwiseMult(scales_, scales_, free));
  std::copy_n(Reader(scales_).data(), owned, scales.data());
  halo_.fetch(scales.data(), scales.data() + owned);

  scaled_.zero();
  const BlockSlots entries = scaled_.slots();
  const PetscInt *slot = slots_.data();
  double total = 0;
  forEntries(matrix, [&](PetscInt row, PetscInt column, double value) {
    total += *entries.at(*slot++, 1) = scales[row] * value * scales[column];
  });
  for (PetscInt row = 0; row < owned; ++row) *entries.at(diagonalSlots_[row], 1) += scales[row] > 0 ? leastShift_ : 1;
  usable_ = !anyOver(matrix.comm(), !std::isfinite(total));
  shift_ = leastShift_;
}

bool CoarseLinearSolver::factorIsDefinite() {
  Mat scaled = scaled_.matrix().mat();
  TRY(MatAssemblyBegin(scaled, MAT_FINAL_ASSEMBLY));
  TRY(MatAssemblyEnd(scaled, MAT_FINAL_ASSEMBLY));
  // Without this, KSPSetUp() would leave the new factors to the next solve.
  giveMatrix();
  PC pc = factoringPC(ksp_);
  const bool cholesky = pc && hasType(pc, PCCHOLESKY);
  Mat factor = nullptr;
#if PetscDefined(HAVE_MUMPS)
  if (cholesky && usesSolver(pc, MATSOLVERMUMPS) && pc == preconditionerOf(ksp_)) {
    TRY(PCFactorSetUpMatSolverType(pc));
    TRY(PCFactorGetMatrix(pc, &factor));
    if (!std::exchange(mumpsIsTuned_, true)) tuneMumps(factor);
  }
#endif
  ++factorisations_;
  // PETSc 3.18 takes the ordering from the options alone.
  const std::string ordering = "-" + prefixOf(ksp_) + "mat_mumps_icntl_7";
  PetscBool named = PETSC_TRUE;
  if (ordersQuickly_ && factor) TRY(PetscOptionsHasName(nullptr, nullptr, ordering.c_str(), &named));
  if (!named) TRY(PetscOptionsSetValue(nullptr, ordering.c_str(), "2"));
  TRY(KSPSetUp(onOneRank_ ? onOneRank_ : ksp_));
  if (!named) TRY(PetscOptionsClearValue(nullptr, ordering.c_str()));
  // In later releases a redundant PC leaves its factors to the first solve too.
  if (pc && pc != preconditionerOf(ksp_)) TRY(PCSetUp(pc));
  PCFailedReason failure = PC_NOERROR;
  TRY(PCGetFailedReason(pc ? pc : preconditionerOf(ksp_), &failure));
  PetscInt negative = 0;
  if (failure == PC_NOERROR && (factor || (cholesky && usesSolver(pc, MATSOLVERPETSC)))) {
    TRY(PCFactorGetMatrix(pc, &factor));
    TRY(MatGetInertia(factor, &negative, nullptr, nullptr));
  }
  return !anyOver(commOf(ksp_), failure != PC_NOERROR || negative > 0);
}

bool CoarseLinearSolver::raiseShift() {
  constexpr double smallestRaise = 1e-6, hopeless = 1e12, growth = 5;
  while (shift_ < hopeless) {
    const double next = foundIndefinite() ? growth * shift_ : std::max(smallestRaise, lastUsefulShift_ / growth);
    const BlockSlots entries = scaled_.slots();
    for (const PetscInt slot : diagonalSlots_) *entries.at(slot, 1) += next - shift_;
    shift_ = next;
    if (!factorIsDefinite()) continue;
    lastUsefulShift_ = shift_;
    return true;
  }
  return false;
}

void CoarseLinearSolver::setMatrix(const BlockMatrix &matrix, Vec free) {
  const LoggedScope scope(events::coarseSolve);
  if (watch_.changed(matrix)) analyse(matrix);
  fill(matrix, free);
  usable_ = usable_ && (factorIsDefinite() || raiseShift());
}

// Not every solver reports an indefinite matrix, but an uphill solution gives it away.
bool CoarseLinearSolver::solveScaled(Vec solution) {
  if (onOneRank_) {
    const PetscInt size = localSize(solution);
    if (size == 0) return true;
    std::copy_n(Reader(scaledRightHandSide_).data(), size, Writer(ownRightHandSide_).data());
    TRY(KSPSolve(onOneRank_, ownRightHandSide_, ownSolution_));
    if (!std::isfinite(dot(ownRightHandSide_, ownSolution_))) TRY(VecZeroEntries(ownSolution_));
    std::copy_n(Reader(ownSolution_).data(), size, Writer(solution).data());
    return true;
  }
  KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
  TRY(KSPSolve(ksp_, scaledRightHandSide_, solution));
  TRY(KSPGetConvergedReason(ksp_, &reason));
  return (reason > 0 || reason == KSP_DIVERGED_ITS) && dot(scaledRightHandSide_, solution) >= 0;
}

void CoarseLinearSolver::solve(Vec rightHandSide, Vec solution) {
  const LoggedScope scope(events::coarseSolve);
  TRY(VecPointwiseMult(scaledRightHandSide_, scales_, rightHandSide));
  for (; usable_; usable_ = raiseShift()) {
    if (solveScaled(solution)) {
      TRY(VecPointwiseMult(solution, scales_, solution));
      return;
    }
    if (!std::isfinite(norm(scaledRightHandSide_))) break;
  }
  TRY(VecZeroEntries(solution));
}

} // namespace taormtr
