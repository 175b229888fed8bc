#include "tao/rmtr/qp/active_set.hpp"

namespace taormtr {

ActiveSet::ActiveSet(Vec like, CoarseLinearSolver &linearSolver, PetscInt maxIterations, double relativeTolerance)
    : linearSolver_(linearSolver), maxIterations_(maxIterations), relativeTolerance_(relativeTolerance),
      cauchyStep_(like, 1, 0), free_(duplicate(like)), factoredFree_(duplicate(like)), direction_(duplicate(like)),
      product_(duplicate(like)) {}

PetscInt ActiveSet::solve(BoxQuadratic &quadratic) {
  Mat entries = quadratic.hessian().entries;
  if (!entries) return cauchyStep_.solve(quadratic);
  const BlockMatrix matrix = BlockMatrix::asStored(entries);
  double target = 0;
  bool wholeStep = false;
  PetscInt iteration = 0;
  for (; iteration < maxIterations_; ++iteration) {
    const double before = quadratic.reduction();
    // A gradient step secures the decrease that the trust region needs, and finds many bounds at once.
    if (!wholeStep) {
      if (iteration == 0) target = relativeTolerance_ * quadratic.markFree(free_);
      cauchyStep_.solve(quadratic);
    }
    if (!(quadratic.markFree(free_) > target)) break;
    PetscBool sameFace = PETSC_FALSE;
    if (iteration > 0) TRY(VecEqual(free_, factoredFree_, &sameFace));
    if (!sameFace) {
      linearSolver_.setMatrix(matrix, free_);
      TRY(VecCopy(free_, factoredFree_));
    }
    linearSolver_.solve(quadratic.gradient(), direction_);
    TRY(VecScale(direction_, -1));
    TRY(MatMult(quadratic.hessian().action, direction_, product_));
    wholeStep = quadratic.descend(direction_, product_) == BoxQuadratic::Move::straight;
    // A non-convex model is only a guide, so stop once it yields little.
    const double worthwhile = linearSolver_.foundIndefinite() ? 1e-2 : 1e-14;
    if (quadratic.reduction() - before <= worthwhile * before) break;
  }
  return iteration;
}

} // namespace taormtr
