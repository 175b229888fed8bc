#include "tao/rmtr/choice/cheapest_solver.hpp"

#include "tao/rmtr/choice/factor_size.hpp"

#include <cmath>

namespace taormtr {

CheapestSolver::CheapestSolver(std::unique_ptr<SubproblemSolver> multigrid, Owned<KSP> ksp, bool readOptions,
                               double bytes, PetscInt maxRounds)
    : multigrid_(std::move(multigrid)), ksp_(std::move(ksp)), readOptions_(readOptions), bytes_(bytes),
      maxRounds_(maxRounds) {}

double CheapestSolver::factorHandicap() const {
  return PetscDefined(HAVE_MUMPS) ? std::sqrt(matrixSize_.ranks) : matrixSize_.ranks;
}

std::optional<CostRule::FactorWork> CheapestSolver::estimate() {
  constexpr double bytesOfEntry = 16;
  factorSize_ = sizeOfFactor(stored(), bytes_ / bytesOfEntry * matrixSize_.ranks / factorHandicap());
  if (!factorSize_) return {};
  // PETSc's own factorisation has no dense kernels.
  if (!PetscDefined(HAVE_MUMPS)) factorSize_->flops *= 25;
  return CostRule::FactorWork{factorHandicap() * work::analysis(matrixSize_, *factorSize_),
                              factorHandicap() * (work::factorisation(matrixSize_, *factorSize_) +
                                                  work::substitution(matrixSize_, *factorSize_))};
}

double CheapestSolver::setMatrix(Mat entries, IS changed) {
  entries_ = entries;
  evaluated_ = !changed;
  if (!rule_) {
    matrixSize_ = sizeOf(stored());
    const FactorSize least{2 * matrixSize_.entries, 0};
    rule_.emplace(CostRule::MultigridWork{work::cycle(matrixSize_), work::coarsening(matrixSize_)},
                  work::factorisation(matrixSize_, least) + work::analysis(matrixSize_, least) / 2,
                  [this] { return estimate(); });
  }
  rule_->noteNewMatrix();
  if (factor_) factor_->noteNewMatrix();
  return multigrid_->setMatrix(entries, rule_->choosesFactor() ? nullptr : changed);
}

void CheapestSolver::startFromCoarseLevels(BoxQuadratic &quadratic, double radius) {
  if (!rule_->choosesFactor()) multigrid_->startFromCoarseLevels(quadratic, radius);
}

std::optional<Outcome> CheapestSolver::solveByMultigrid(BoxQuadratic &quadratic, Goal goal, int sweeps) {
  const double horizon = goal.horizon > 0 ? std::min(goal.horizon, goal.gradientNorm) : goal.gradientNorm;
  goal.allowsMore = [&](double before, double after) {
    if (before > 0 && after > 0) rule_->noteCycle(std::log10(before / after), std::log10(after / horizon));
    return !rule_->choosesFactor();
  };
  // A Hessian that has only products may be dear, or inexact itself.
  const bool checks = evaluated_ && quadratic.hessian().exactProducts();
  if (checks) precision_.begin(quadratic);
  const Outcome outcome = multigrid_->solve(quadratic, goal, sweeps);
  cycles_ += outcome.cycles;
  if (checks && !precision_.confirm(quadratic)) {
    rule_->noteFailure();
    if (rule_->choosesFactor()) return {};
    return multigrid_->solve(quadratic, goal, sweeps); // which is all that there is
  }
  if (outcome.cutShort) rule_->noteShortcut();
  return rule_->choosesFactor() && !outcome.cutShort ? std::nullopt : std::optional(outcome);
}

Outcome CheapestSolver::solveByFactor(BoxQuadratic &quadratic, Goal goal) {
  constexpr PetscInt mostSteps = 200;
  const double ofFactor = work::factorisation(matrixSize_, *factorSize_),
               ofStep = work::substitution(matrixSize_, *factorSize_);
  if (!factor_) {
    factor_.emplace(ksp_, readOptions_, quadratic.step(), matrixSize_, ofFactor / ofStep);
    factorCG_.emplace(quadratic.step(), *factor_, mostSteps, 2 * maxRounds_);
  }
  const auto allWork = [&] {
    return ofFactor * static_cast<double>(factor_->factorisations()) +
           ofStep * static_cast<double>(factor_->substitutions());
  };
  const double before = allWork();
  const Outcome outcome = factorCG_->solve(quadratic, goal);
  rule_->noteFactorWork(factorHandicap() * (allWork() - before));
  return outcome;
}

Outcome CheapestSolver::solve(BoxQuadratic &quadratic, Goal goal, int sweeps) {
  const PetscInt before = cycles_;
  if (!rule_->choosesFactor())
    if (const std::optional<Outcome> outcome = solveByMultigrid(quadratic, goal, sweeps)) return *outcome;
  Outcome outcome = solveByFactor(quadratic, goal);
  outcome.cycles += cycles_ - before;
  return outcome;
}

void CheapestSolver::view(PetscViewer viewer) const {
  TRY(PetscViewerASCIIPrintf(viewer, "linear solver, by cost: %s\n",
                             rule_ && rule_->choosesFactor() ? "a factorisation" : "the multigrid"));
  if (factorSize_)
    TRY(PetscViewerASCIIPrintf(
        viewer, "  a factorisation has about %.2g entries, and costs %.0f V-cycles\n", factorSize_->entries,
        factorHandicap() * work::factorisation(matrixSize_, *factorSize_) / work::cycle(matrixSize_)));
  TRY(PetscViewerASCIIPrintf(viewer,
                             "  so far %" PetscInt_FMT " V-cycles, %" PetscInt_FMT " factorisations and %" PetscInt_FMT
                             " substitutions\n",
                             cycles_, factor_ ? factor_->factorisations() : 0, factor_ ? factor_->substitutions() : 0));
}

} // namespace taormtr
