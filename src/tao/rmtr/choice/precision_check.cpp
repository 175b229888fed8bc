#include "tao/rmtr/choice/precision_check.hpp"

#include <cmath>

namespace taormtr {

void PrecisionCheck::begin(const BoxQuadratic &quadratic) {
  for (Owned<Vec> *vector : {&step_, &gradient_, &move_, &product_})
    if (!*vector) *vector = duplicate(quadratic.step());
  TRY(VecCopy(quadratic.step(), step_));
  TRY(VecCopy(quadratic.gradient(), gradient_));
  reduction_ = quadratic.reduction();
}

bool PrecisionCheck::confirm(BoxQuadratic &quadratic) {
  constexpr double mostError = 0.3;
  TRY(VecWAXPY(move_, -1, step_, quadratic.step()));
  TRY(MatMult(quadratic.hessian().action, move_, product_));
  double ownReduction = 0, ownMiss = 0, ownSize = 0;
  {
    const Reader move(move_), product(product_), before(gradient_), low(quadratic.lower()), up(quadratic.upper());
    const Writer claimed(quadratic.gradient());
    for (PetscInt i = 0; i < move.size(); ++i) {
      if (low[i] == up[i]) continue;
      ownReduction -= move[i] * (before[i] + product[i] / 2);
      ownMiss += PetscSqr(before[i] + product[i] - claimed[i]);
      ownSize += std::max(PetscSqr(before[i]), PetscSqr(claimed[i]));
      claimed[i] = before[i] + product[i];
    }
  }
  const auto [reduction, miss, size] = sumsOver(quadratic.comm(), ownReduction, ownMiss, ownSize);
  const double claimed = quadratic.reduction() - reduction_;
  if (std::abs(reduction - claimed) <= mostError * claimed && miss <= PetscSqr(mostError) * size) {
    error_ = size > 0 ? std::sqrt(miss / size) : 0;
    return true;
  }
  TRY(VecCopy(step_, quadratic.step()));
  TRY(VecCopy(gradient_, quadratic.gradient()));
  quadratic.addReduction(-claimed);
  return false;
}

} // namespace taormtr
