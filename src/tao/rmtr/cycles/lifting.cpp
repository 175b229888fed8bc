#include "tao/rmtr/cycles/lifting.hpp"

#include <cmath>

namespace taormtr {

// What one Newton step may leave of the residual of a row that is linear.
static constexpr double linearShare = 1e-3;

double Lifting::weighedResidual(const DominantRows &dominant, Vec x, Vec gradient) {
  if (!work_) work_ = duplicate(x);
  TRY(VecCopy(gradient, work_));
  dominant.weigh(work_);
  return freeNorm(x, work_, descent_.lower(), descent_.upper());
}

double Lifting::trialResidual(const DominantRows &dominant) {
  return weighedResidual(dominant, descent_.shown(), descent_.trialGradient());
}

// The largest move that the dominant rows ask for, or 0 if ordinary steps can make it.
double Lifting::dueMove(const DominantRows &dominant) const {
  std::vector<DominantRows::Room> rooms;
  {
    const Reader x(descent_.x()), low(descent_.lower()), up(descent_.upper());
    for (const PetscInt i : dominant.rows()) rooms.push_back({low[i] - x[i], up[i] - x[i]});
  }
  std::vector<double> moves;
  dominant.solve(descent_.gradient(), rooms, moves);
  double move = 0;
  for (const double entry : moves) move = std::max(move, std::abs(entry));
  move = maxOver(commOf(descent_.x()), move);
  const bool converging = dominant.standApart() || move <= linearShare * lastMove_;
  return converging && move > 4 * PETSC_MACHINE_EPSILON * norm(descent_.x(), NORM_INFINITY) ? move : 0;
}

// Takes their part out of the step. A row that proves not to be linear is no condition, and stays.
bool Lifting::moveConditionsAlone(const DominantRows &dominant, Vec step, double mostResidual) {
  if (!move_) move_ = duplicate(step);
  TRY(VecZeroEntries(move_));
  {
    const Writer move(move_), rest(step);
    for (const PetscInt i : dominant.rows()) move[i] = std::exchange(rest[i], 0);
  }
  const bool defined = descent_.visit(move_, 1);
  bool strays = false;
  if (defined && !dominant.standApart()) {
    const Reader before(descent_.gradient()), after(descent_.trialGradient());
    const Reader x(descent_.shown()), low(descent_.lower()), up(descent_.upper());
    const Writer move(move_);
    for (const PetscInt i : dominant.rows())
      if (std::abs(after[i]) > linearShare * std::abs(before[i]) && low[i] < x[i] && x[i] < up[i])
        strays = std::exchange(move[i], 0) != 0 || strays;
  }
  strays = anyOver(commOf(step), strays);
  if (!defined || (strays && (norm(move_, NORM_1) == 0 || !descent_.visit(move_, 1)))) return false;
  if (trialResidual(dominant) > mostResidual) return false;
  descent_.jump();
  return true;
}

void Lifting::followConditions(Vec step) {
  const double slope = dot(descent_.gradient(), step);
  for (int halvings = 0; halvings < 5 && slope < 0; ++halvings) {
    const double length = std::ldexp(1.0, -halvings);
    if (descent_.tryStep(step, length, -length * slope / 2) > 0) return descent_.accept();
  }
}

// The longest share of the step that keeps well away from where the objective is undefined, as where cells invert.
bool Lifting::moveTogether(Vec step, bool defined) {
  constexpr double margin = 1.5;
  constexpr int mostTries = 40;
  double length = defined ? margin : 1 / margin;
  for (int tries = 0; !descent_.visit(step, length); length /= margin)
    if (++tries == mostTries) return false;
  length = length == margin ? 1 : length / margin;
  if (!descent_.visit(step, length)) return false;
  descent_.jump();
  if (length < 1) restart();
  return true;
}

std::optional<PetscInt> Lifting::step(Cycle &cycle, const Hessian &hessian, bool lastChance) {
  naturalResidual_ = descent_.residual();
  if (!hessian.dominant) return std::nullopt;
  const DominantRows &dominant = *hessian.dominant;
  if (std::isinf(lastMove_)) naturalResidual_ = weighedResidual(dominant, descent_.x(), descent_.gradient());
  const double move = dueMove(dominant);
  if (!dominant.standApart() || move > 0) lastMove_ = move;
  if (move == 0) return std::nullopt;

  BoxQuadratic quadratic(descent_.x(), cycle.units());
  PetscReal smallestUnit = 1;
  if (cycle.units()) TRY(VecMin(cycle.units(), nullptr, &smallestUnit));
  const double radius = std::max(descent_.radius, 4 * move / smallestUnit);
  const double weighed = weighedResidual(dominant, descent_.x(), descent_.gradient());
  PetscInt cycles = 0;
  double together = 0;
  // What is left of the conditions' forces gathers in a few cells, and may be more than those can bear.
  for (const double accuracy : {lastChance ? 1e-5 : 1e-3, 1e-6}) {
    quadratic.confine(descent_.x(), descent_.lower(), descent_.upper(), radius);
    quadratic.start(hessian, descent_.gradient());
    const double linearised = quadratic.freeGradientNorm();
    naturalResidual_ = std::max(weighed, linearised);
    const Outcome outcome = cycle.solveModel(quadratic, {accuracy * linearised, radius, false}, 1);
    cycles += outcome.cycles;
    quadratic.finish();
    together = descent_.visit(quadratic.step(), 1) ? trialResidual(dominant) : HUGE_VAL;
    if (std::isfinite(together) || !outcome.reachedGoal) break;
  }
  const double size = quadratic.stepSize();
  const bool defined = std::isfinite(together);
  if (together < naturalResidual_ / 2 && !descent_.trialIsHigher())
    descent_.jump();
  else if (moveConditionsAlone(dominant, quadratic.step(),
                               defined ? std::max(together, descent_.trialIsHigher() ? 2 * naturalResidual_ : 0)
                                       : 2 * naturalResidual_))
    followConditions(quadratic.step());
  else {
    if (norm(move_, NORM_1) == 0) return std::nullopt;
    TRY(VecAXPY(quadratic.step(), 1, move_));
    if (!moveTogether(quadratic.step(), defined)) return std::nullopt;
  }
  descent_.radius = std::max(descent_.radius, size);
  return cycles;
}

} // namespace taormtr
