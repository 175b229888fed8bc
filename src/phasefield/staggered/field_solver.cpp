#include "phasefield/staggered/field_solver.hpp"

#include "phasefield/model/rigid_motions.hpp"
#include "support/compat.hpp"

#include <algorithm>

namespace phasefield {
namespace {

// The interpolation of both fields, cut down to `width` values on each node.
Owned<Mat> fieldInterpolation(Mat both, PetscInt stride, PetscInt width) {
  PetscInt columns = 0;
  TRY(MatGetLocalSize(both, nullptr, &columns));
  return matrixFromRows(commOf(both), localRows(both, stride), columns / stride, width);
}

} // namespace

void FieldSolverSettings::read(Options &options, const std::string &prefix) {
  options.integer("-" + prefix + "newton_steps", "Most Newton steps on the field in a sweep", newtonSteps,
                  Range::atLeast(1));
  options.real("-" + prefix + "newton_rtol", "Their relative tolerance", newtonTolerance, Range{0, 1});
  options.integer("-" + prefix + "rebuild_after", "Linear iterations after which the preconditioner is rebuilt",
                  rebuildAfter, Range::atLeast(0));
}

FieldSolver::FieldSolver(Problem &problem, Fields field, FieldSolverSettings settings, const std::string &prefix)
    : problem_(problem), field_(field), settings_(settings),
      width_(field == Fields::damage ? 1 : problem.space().dimension()), stride_(problem.space().blockSize()),
      first_(field == Fields::damage ? stride_ - 1 : 0) {
  MPI_Comm comm = problem.space().comm();
  TRY(VecCreate(comm, direction_.put()));
  TRY(VecSetSizes(direction_, problem.space().nodes().owned() * width_, PETSC_DETERMINE));
  TRY(VecSetType(direction_, VECSTANDARD));
  rightHandSide_ = duplicate(direction_);
  free_.resize(localSize(direction_));
  TRY(KSPCreate(comm, ksp_.put()));
  TRY(KSPSetOptionsPrefix(ksp_, prefix.c_str()));
}

void FieldSolver::setUp(const BlockMatrix &hessian, Vec x) {
  if (field_ == Fields::displacement) {
    TRY(MatSetOption(matrix_.mat(), MAT_SPD, PETSC_TRUE));
    attachRigidMotions(problem_.space(), matrix_.mat());
  }
  halo_ = Halo(problem_.space().nodes(), hessian.ghosts(), static_cast<int>(width_));
  free_.resize(free_.size() + hessian.ghosts().size() * width_);
  configureSolver(x);
}

std::vector<Owned<Mat>> FieldSolver::createInterpolations(Vec x) {
  std::vector<Owned<Mat>> interpolations;
  if (field_ == Fields::displacement && problem_.mesh().depth() > 0 && !levels_)
    levels_.emplace(problem_.mesh(), problem_.settings().cellsPerRank);
  // A uniform mesh's own levels serve until it has a crack.
  if (levels_ && (renewsLevels_ || !problem_.space().dm()))
    for (Mat ofField : levels_->interpolations(x, static_cast<int>(width_)))
      interpolations.push_back(fieldInterpolation(ofField, width_, width_));
  else
    for (Mat ofBoth : problem_.mesh().interpolations())
      interpolations.push_back(fieldInterpolation(ofBoth, stride_, width_));
  if (!interpolations.empty()) return interpolations;
  PetscInt count = 0;
  Mat *matrices = nullptr;
  TRY(TaoRMTRCreateMeshInterpolations(matrix_.mat(), problem_.space().createCoordinateVector(), &count, &matrices));
  for (PetscInt l = 0; l < count; ++l) *interpolations.emplace_back().put() = matrices[l];
  TRY(PetscFree(matrices));
  return interpolations;
}

void FieldSolver::configureSolver(Vec x) {
  PC pc = nullptr;
  TRY(KSPSetOperators(ksp_, matrix_.mat(), matrix_.mat()));
  TRY(KSPSetType(ksp_, KSPCG));
  TRY(KSPSetTolerances(ksp_, 1e-3, 0, PETSC_DEFAULT, 1000));
  TRY(KSPGetPC(ksp_, &pc));
  TRY(PCSetType(pc, field_ == Fields::damage ? PCJACOBI : PCMG));
  TRY(PCSetFromOptions(pc));
  if (hasType(pc, PCMG)) {
    const std::vector<Owned<Mat>> interpolations = createInterpolations(x);
    const auto finest = static_cast<PetscInt>(interpolations.size());
    TRY(PCMGSetLevels(pc, finest + 1, nullptr));
    TRY(PCMGSetGalerkin(pc, PC_MG_GALERKIN_BOTH));
    for (PetscInt l = 1; l <= finest; ++l) {
      TRY(PCMGSetInterpolation(pc, l, interpolations[l - 1]));
      // Set here and not by options, which would reach GAMG too: its coarse matrices can have zeros on the diagonal.
      KSP smoother = nullptr;
      PC sweep = nullptr;
      TRY(PCMGGetSmoother(pc, l, &smoother));
      TRY(KSPSetType(smoother, KSPRICHARDSON));
      TRY(KSPSetTolerances(smoother, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT, 1));
      TRY(KSPGetPC(smoother, &sweep));
      TRY(PCSetType(sweep, PCSOR));
    }
  }
  TRY(KSPSetFromOptions(ksp_));
}

// Holds the unknowns that a Jacobi step would take to a bound; to hold only those on it lets the search jam.
// Returns the norm of the projected gradient.
double FieldSolver::loadRightHandSide(const Iterate &iterate) {
  const Reader x(iterate.x), g(iterate.gradient), low(iterate.lower), up(iterate.upper);
  const Reader diagonal(direction_);
  const Writer b(rightHandSide_);
  double sum = 0;
  for (PetscInt k = 0; k < b.size(); ++k) {
    const PetscInt i = place(k);
    const double room = g[i] > 0 ? x[i] - low[i] : up[i] - x[i];
    const bool held = low[i] == up[i] || room * std::abs(diagonal[k]) < std::abs(g[i]);
    free_[k] = held ? 0 : 1;
    b[k] = -free_[k] * g[i];
    if (room > 0) sum += g[i] * g[i];
  }
  return std::sqrt(sumOver(commOf(iterate.x), sum));
}

// A held unknown keeps only its diagonal entry.
void FieldSolver::removeHeld() {
  const PetscInt owned = matrix_.rows();
  halo_.fetch(free_.data(), free_.data() + owned);
  for (const auto &[part, offset] : {std::pair(&matrix_.own(), PetscInt{0}), std::pair(&matrix_.remote(), owned)})
    for (PetscInt row = 0; part->starts && row < owned; ++row)
      for (PetscInt k = part->starts[row]; k < part->starts[row + 1]; ++k) {
        const PetscInt column = offset + part->columns[k];
        double &value = part->values[k];
        value = column == row ? std::max(std::abs(value), 1e-300) : free_[row] * free_[column] * value;
      }
}

// An old preconditioner serves until its iterations have cost about as much as a new one would.
void FieldSolver::solveLinear(const Iterate &iterate) {
  if (renewsLevels_) {
    TRY(KSPReset(ksp_));
    configureSolver(iterate.x);
    staleIterations_ = -1;
  }
  const bool rebuild = staleIterations_ < 0 || staleIterations_ >= settings_.rebuildAfter;
  TRY(KSPSetReusePreconditioner(ksp_, petscBool(!rebuild)));
  TRY(KSPSetOperators(ksp_, matrix_.mat(), matrix_.mat()));
  TRY(KSPSolve(ksp_, rightHandSide_, direction_));
  KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
  TRY(KSPGetConvergedReason(ksp_, &reason));
  if (reason < 0) {
    // GAMG keeps its first estimates of the eigenvalues even when it is rebuilt, and a crack invalidates them.
    PC pc = nullptr;
    TRY(KSPGetPC(ksp_, &pc));
    if (hasType(pc, PCGAMG)) TRY(KSPReset(ksp_));
    TRY(KSPSetReusePreconditioner(ksp_, PETSC_FALSE));
    TRY(KSPSetOperators(ksp_, matrix_.mat(), matrix_.mat()));
    TRY(KSPSolve(ksp_, rightHandSide_, direction_));
  }
  PetscInt iterations = 0;
  TRY(KSPGetIterationNumber(ksp_, &iterations));
  staleIterations_ = rebuild || reason < 0 ? 0 : staleIterations_ + iterations;
  iterate.tao->ksp_tot_its += iterations;
  renewsLevels_ = levels_ && levels_->areOutworn(iterate.x, iterations);
}

bool FieldSolver::search(Iterate &iterate, double length) {
  constexpr int tries = 30;
  constexpr double sufficientShare = 1e-4, noiseShare = 1e-10;
  TRY(VecCopy(iterate.x, iterate.trial));
  for (int attempt = 0; attempt<tries; ++attempt, length = length> 1 ? 1 : length / 2) {
    const auto slopeWith = [&](Vec gradient) {
      const Reader x(iterate.x), trial(iterate.trial), g(gradient);
      double sum = 0;
      for (PetscInt i = 0; i < x.size(); ++i) sum += g[i] * (trial[i] - x[i]);
      return sumOver(commOf(gradient), sum);
    };
    {
      const Reader x(iterate.x), g(iterate.gradient), low(iterate.lower), up(iterate.upper), d(direction_);
      const Writer trial(iterate.trial);
      for (PetscInt k = 0; k < d.size(); ++k) {
        const PetscInt i = place(k);
        const double move = free_[k] > 0 ? d[k] : (g[i] > 0 ? low[i] : up[i]) - x[i];
        trial[i] = std::clamp(x[i] + length * move, low[i], up[i]);
      }
    }
    const double slope = slopeWith(iterate.gradient);
    if (!(slope < 0)) continue;
    PetscReal value = 0;
    TRY(TaoComputeObjectiveAndGradient(iterate.tao, iterate.trial, &value, iterate.trialGradient));
    // Below the energy's round-off, the gradients measure the change.
    double change = value - iterate.value;
    if (std::abs(change) < noiseShare * std::abs(value)) change = (slope + slopeWith(iterate.trialGradient)) / 2;
    if (!(change <= sufficientShare * slope)) continue;
    TRY(VecCopy(iterate.trial, iterate.x));
    TRY(VecCopy(iterate.trialGradient, iterate.gradient));
    iterate.value = value;
    return true;
  }
  return false;
}

bool FieldSolver::minimise(Iterate &iterate, double omega) {
  double target = 0;
  PetscInt step = 0;
  for (; step < settings_.newtonSteps; ++step) {
    const BlockMatrix &hessian = problem_.fieldHessian(field_, iterate.x);
    if (!std::exchange(matrix_, copy_.of(hessian)).mat()) setUp(hessian, iterate.x);
    TRY(MatGetDiagonal(hessian.mat(), direction_));
    const double residual = loadRightHandSide(iterate);
    if (step == 0) target = settings_.newtonTolerance * residual;
    if (residual <= target) break;
    removeHeld();
    solveLinear(iterate);
    if (!search(iterate, step == 0 ? omega : 1)) break;
  }
  return step > 0;
}

} // namespace phasefield
