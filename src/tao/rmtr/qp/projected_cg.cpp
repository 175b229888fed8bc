#include "tao/rmtr/qp/projected_cg.hpp"

#include <cmath>

namespace taormtr {

ProjectedCG::ProjectedCG(Vec like, PetscInt maxIterations, double relativeTolerance)
    : maxIterations_(maxIterations), relativeTolerance_(relativeTolerance), weights_(duplicate(like)),
      free_(duplicate(like)), direction_(duplicate(like)), product_(duplicate(like)) {}

PetscInt ProjectedCG::solve(BoxQuadratic &quadratic) {
  jacobiWeights(quadratic.hessian(), weights_);
  bool restart = true;
  double previous = 0, target = 0;
  PetscInt iteration = 0;
  for (; iteration < maxIterations_; ++iteration) {
    if (restart) quadratic.markFree(free_);
    double local = 0;
    {
      const Reader g(quadratic.gradient()), w(weights_), free(free_);
      for (PetscInt i = 0; i < g.size(); ++i) local += free[i] * w[i] * g[i] * g[i];
    }
    const double current = sumOver(quadratic.comm(), local);
    if (iteration == 0) target = relativeTolerance_ * relativeTolerance_ * current;
    if (!(current > target)) {
      if (restart) break;
      restart = true; // solved on this face, but a bound may have ceased to bind
      continue;
    }
    {
      const Reader g(quadratic.gradient()), w(weights_), free(free_);
      const Writer d(direction_);
      const double memory = restart ? 0 : current / previous;
      for (PetscInt i = 0; i < g.size(); ++i) d[i] = (restart ? 0 : memory * d[i]) - free[i] * w[i] * g[i];
    }
    previous = current;
    TRY(MatMult(quadratic.hessian().action, direction_, product_));
    const double curvature = dot(direction_, product_);
    const BoxQuadratic::Move move = curvature > 0 ? quadratic.search(direction_, current / curvature, product_)
                                                  : quadratic.descend(direction_, product_);
    if (move == BoxQuadratic::Move::none && restart) break;
    restart = move != BoxQuadratic::Move::straight;
  }
  return iteration;
}

} // namespace taormtr
