#include "tao/rmtr/choice/cheapest_solver.hpp"

#include <cmath>

namespace taormtr {

double CheapestSolver::setMatrix(Mat entries, IS changed) {
  factor_->setMatrix(entries, changed);
  if (!rule_) {
    const MatrixSize &size = factor_->matrixSize();
    const FactorSize least{2 * size.entries, 0};
    rule_.emplace(CostRule::MultigridWork{work::cycle(size), work::coarsening(size)},
                  work::factorisation(size, least) + work::estimate(size), [this] { return factor_->estimate(); });
  }
  rule_->noteNewMatrix();
  return multigrid_->setMatrix(entries, rule_->choosesFactor() ? nullptr : changed);
}

void CheapestSolver::startFromCoarseLevels(BoxQuadratic &quadratic, double radius) {
  if (!rule_->choosesFactor()) multigrid_->startFromCoarseLevels(quadratic, radius);
}

// A goal beyond single precision takes several passes, each from the true gradient. Steps would cost callbacks.
Outcome CheapestSolver::solveAndRefine(BoxQuadratic &quadratic, Goal goal, int sweeps) {
  constexpr double safeError = 1e-3, deepestFall = 1e-5; // below that, CG may stall on a singular matrix
  constexpr int mostPasses = 3;
  const double wanted = goal.gradientNorm;
  double remaining = quadratic.freeGradientNorm();
  for (PetscInt pass = 1, cycles = 0;; ++pass) {
    const bool doubted = goal.doubted || precision_.error().value_or(1) > safeError;
    goal.gradientNorm = std::max(wanted, std::max(deepestFall, precision_.error().value_or(0)) * remaining);
    precision_.begin(quadratic);
    Outcome outcome = multigrid_->solve(quadratic, goal, sweeps);
    outcome.cycles = cycles += outcome.cycles;
    if (!doubted && !(outcome.reachedGoal && wanted < safeError * remaining)) return outcome;
    if (!precision_.confirm(quadratic)) {
      rule_->noteFailure();
      // Without a factor, an inexact step is all that there is.
      outcome = rule_->choosesFactor() ? Outcome{} : multigrid_->solve(quadratic, goal, sweeps);
      outcome.cycles += cycles;
      return outcome;
    }
    if (!outcome.reachedGoal || outcome.cutShort || rule_->choosesFactor() || pass == mostPasses) return outcome;
    remaining = quadratic.freeGradientNorm();
    if (remaining <= wanted) return outcome;
  }
}

std::optional<Outcome> CheapestSolver::solveByMultigrid(BoxQuadratic &quadratic, Goal goal, int sweeps) {
  const double horizon = goal.horizon > 0 ? std::min(goal.horizon, goal.gradientNorm) : goal.gradientNorm;
  goal.allowsMore = [&](double before, double after) {
    if (before > 0 && after > 0)
      rule_->noteCycle(std::log10(before / after), updated_ ? 0 : std::log10(after / horizon));
    return !rule_->choosesFactor();
  };
  // A Hessian that has only products may be dear, or inexact itself.
  const Outcome outcome = !updated_ && quadratic.hessian().exactProducts() ? solveAndRefine(quadratic, goal, sweeps)
                                                                           : multigrid_->solve(quadratic, goal, sweeps);
  cycles_ += outcome.cycles;
  if (outcome.cutShort) rule_->noteShortcut();
  return rule_->choosesFactor() && !outcome.cutShort ? std::nullopt : std::optional(outcome);
}

Outcome CheapestSolver::solve(BoxQuadratic &quadratic, Goal goal, int sweeps) {
  const PetscInt before = cycles_;
  if (!rule_->choosesFactor())
    if (const std::optional<Outcome> outcome = solveByMultigrid(quadratic, goal, sweeps)) return *outcome;
  const double workBefore = factor_->work();
  Outcome outcome = factor_->solve(quadratic, goal, sweeps);
  rule_->noteFactorWork(factor_->work() - workBefore);
  outcome.cycles += cycles_ - before;
  return outcome;
}

void CheapestSolver::view(PetscViewer viewer) const {
  TRY(PetscViewerASCIIPrintf(viewer, "linear solver, by cost: %s; %" PetscInt_FMT " V-cycles so far\n",
                             rule_ && rule_->choosesFactor() ? "a factorisation" : "the multigrid", cycles_));
  factor_->view(viewer);
}

} // namespace taormtr
