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
bool Lifting::moveConditionsAlone(const DominantRows &dominant, Vec step) {
  TRY(VecZeroEntries(work_));
  {
    const Writer move(work_), rest(step);
    for (const PetscInt i : dominant.rows()) move[i] = std::exchange(rest[i], 0);
  }
  const bool defined = descent_.visit(work_, 1);
  bool strays = false;
  if (defined && !dominant.standApart()) {
    const Reader before(descent_.gradient()), after(descent_.trialGradient());
    const Reader x(descent_.shown()), low(descent_.lower()), up(descent_.upper());
    const Writer move(work_);
    for (const PetscInt i : dominant.rows())
      if (std::abs(after[i]) > linearShare * std::abs(before[i]) && low[i] < x[i] && x[i] < up[i])
        strays = std::exchange(move[i], 0) != 0 || strays;
  }
  strays = anyOver(commOf(step), strays);
  if (!defined || (strays && (norm(work_, NORM_1) == 0 || !descent_.visit(work_, 1)))) return false;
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

std::optional<PetscInt> Lifting::step(Cycle &cycle, const Hessian &hessian, bool lastChance) {
  naturalResidual_ = descent_.residual();
  if (!hessian.dominant) return std::nullopt;
  const DominantRows &dominant = *hessian.dominant;
  if (std::isinf(lastMove_)) naturalResidual_ = weighedResidual(dominant, descent_.x(), descent_.gradient());
  const double move = dueMove(dominant);
  if (!dominant.standApart() || move > 0) lastMove_ = move;
  if (move == 0) return std::nullopt;

  if (!work_) work_ = duplicate(descent_.x());
  BoxQuadratic quadratic(descent_.x(), cycle.units());
  PetscReal smallestUnit = 1;
  if (cycle.units()) TRY(VecMin(cycle.units(), nullptr, &smallestUnit));
  const double radius = std::max(descent_.radius, 4 * move / smallestUnit);
  quadratic.confine(descent_.x(), descent_.lower(), descent_.upper(), radius);
  quadratic.start(hessian, descent_.gradient());
  const double linearised = quadratic.freeGradientNorm();
  naturalResidual_ = std::max(weighedResidual(dominant, descent_.x(), descent_.gradient()), linearised);
  const PetscInt cycles = cycle.solveModel(quadratic, {(lastChance ? 1e-5 : 1e-2) * linearised, radius, false});
  quadratic.finish();
  const double size = quadratic.stepSize();

  const bool defined = descent_.visit(quadratic.step(), 1);
  if (defined && !descent_.trialIsHigher() &&
      weighedResidual(dominant, descent_.shown(), descent_.trialGradient()) < naturalResidual_ / 2)
    descent_.jump();
  else if (moveConditionsAlone(dominant, quadratic.step()))
    followConditions(quadratic.step());
  else if (norm(work_, NORM_1) == 0)
    return std::nullopt;
  else {
    // The objective is undefined where only the boundary has moved, so all go together, as far as they can.
    TRY(VecAXPY(quadratic.step(), 1, work_));
    int halvings = defined ? 0 : 1;
    while (!descent_.visit(quadratic.step(), std::ldexp(1.0, -halvings)))
      if (++halvings > 20) return std::nullopt;
    descent_.jump();
    if (halvings > 0) restart();
  }
  descent_.radius = std::max(descent_.radius, size);
  return cycles;
}

} // namespace taormtr
