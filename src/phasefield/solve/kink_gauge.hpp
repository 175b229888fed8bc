// Where a crack closes, a split energy stiffens by up to the inverse of the residual stiffness. Newton's steps run into
// those kinks unless the tangent rounds them off, over about the strain that the unbalanced forces could still cause.
#pragma once

#include "phasefield/solve/problem.hpp"

namespace phasefield {

class KinkGauge {
public:
  explicit KinkGauge(Problem &problem);

  // Collective. The width for the next Hessian. It vanishes with the gradient.
  double width(PetscInt iteration, Vec x, Vec gradient, Vec lower, Vec upper);

private:
  int dimension_;
  std::vector<double> stiffness_; // the force on each owned node that strains its intact cells by one
  double last_ = 0;
};

} // namespace phasefield
