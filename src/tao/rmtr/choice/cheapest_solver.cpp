#include "tao/rmtr/choice/cheapest_solver.hpp"

#include <cmath>

namespace taormtr {

double CheapestSolver::setMatrix(Mat entries, IS changed) {
  updated_ = updated_ || changed;
  factor_->setMatrix(entries, changed);
  if (!rule_) {
    const MatrixSize &size = factor_->matrixSize();
    const FactorSize least{2 * size.entries, 0};
    rule_.emplace(CostRule::MultigridWork{work::cycle(size), work::coarsening(size)},
                  work::factorisation(size, least) + work::analysis(size, least) / 2,
                  [this] { return factor_->estimate(); });
  }
  rule_->noteNewMatrix();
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
  const bool checks = !updated_ && quadratic.hessian().exactProducts();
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
