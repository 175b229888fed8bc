// Jacobi-preconditioned conjugate gradients on the free unknowns, restarted whenever a step meets the box.
#pragma once

#include "tao/rmtr/qp/box_quadratic.hpp"

namespace taormtr {

class ProjectedCG : public QuadraticSolver {
public:
  ProjectedCG(Vec like, PetscInt maxIterations, double relativeTolerance);
  PetscInt solve(BoxQuadratic &quadratic) override;

private:
  PetscInt maxIterations_;
  double relativeTolerance_;
  Owned<Vec> weights_, free_, direction_, product_;
};

} // namespace taormtr
