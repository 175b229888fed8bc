#include "tao/rmtr/qp/rearranged_solver.hpp"

namespace taormtr {

RearrangedSolver::RearrangedSolver(NodeLayout &layout, std::unique_ptr<SubproblemSolver> inner, Vec outerLike,
                                   Vec innerLike)
    : layout_(layout), inner_(std::move(inner)), quadratic_(innerLike), units_(duplicate(outerLike)) {
  for (Vec vector : {quadratic_.lower(), quadratic_.upper(), quadratic_.gradient()}) TRY(VecZeroEntries(vector));
  const Writer units(units_);
  for (PetscInt i = 0; i < units.size(); ++i) units[i] = layout.units()[layout.places()[i] % layout.blockSize()];
}

double RearrangedSolver::setMatrix(Mat entries, IS changed) {
  matrix_ = layout_.arrange({entries, 1}).mat();
  PetscInt declared = 1;
  TRY(MatGetBlockSize(entries, &declared));
  return inner_->setMatrix(matrix_, layout_.keepsOrder() && declared == layout_.blockSize() ? changed : nullptr);
}

void RearrangedSolver::load(const BoxQuadratic &outer) {
  {
    const Reader s(outer.step()), g(outer.gradient()), low(outer.lower()), up(outer.upper()), units(units_);
    const Writer innerG(quadratic_.gradient()), innerLow(quadratic_.lower()), innerUp(quadratic_.upper());
    for (PetscInt i = 0; i < s.size(); ++i) {
      const PetscInt place = layout_.places()[i];
      innerG[place] = g[i] * units[i];
      innerLow[place] = (low[i] - s[i]) / units[i];
      innerUp[place] = (up[i] - s[i]) / units[i];
    }
  }
  quadratic_.start({matrix_, matrix_}, quadratic_.gradient());
}

void RearrangedSolver::store(BoxQuadratic &outer) const {
  const Reader innerS(quadratic_.step()), innerG(quadratic_.gradient()), low(outer.lower()), up(outer.upper());
  const Reader units(units_);
  const Writer s(outer.step()), g(outer.gradient());
  for (PetscInt i = 0; i < s.size(); ++i) {
    const double move = innerS[layout_.places()[i]] * units[i];
    s[i] = move <= low[i] - s[i] ? low[i] : move >= up[i] - s[i] ? up[i] : s[i] + move;
    g[i] = innerG[layout_.places()[i]] / units[i];
  }
  outer.addReduction(quadratic_.reduction());
}

Outcome RearrangedSolver::solve(BoxQuadratic &quadratic, Goal goal, int sweeps) {
  load(quadratic);
  if (const double outerNorm = quadratic.freeGradientNorm(); outerNorm > 0) {
    const double factor = quadratic_.freeGradientNorm() / outerNorm;
    goal.gradientNorm *= factor;
    goal.horizon *= factor;
  }
  const Outcome outcome = inner_->solve(quadratic_, goal, sweeps);
  store(quadratic);
  return outcome;
}

void RearrangedSolver::startFromCoarseLevels(BoxQuadratic &quadratic, double radius) {
  load(quadratic);
  inner_->startFromCoarseLevels(quadratic_, radius);
  store(quadratic);
}

} // namespace taormtr
