// The two moves of the accelerated cycle. Each finds a direction and searches along it.
#pragma once

#include "tao/rmtr/qp/single_quadratic.hpp"
#include "tao/rmtr/qp/subproblem_solver.hpp"

namespace taormtr {

// All methods are collective, and act on the top level of the multigrid.
class SearchDirections {
public:
  struct Newton {
    PetscInt cycles = 0;
    bool negativeCurvature = false, reachedRadius = false, stopped = false;
  };

  SearchDirections(TruncatedMultigrid &multigrid, PetscInt maxKrylovSteps)
      : multigrid_(multigrid), maxKrylovSteps_(maxKrylovSteps) {}

  // A projected Gauss-Seidel sweep.
  void sweep(SingleQuadratic &quadratic);
  // Conjugate gradients on the free unknowns, for which the multigrid must be truncated. They ignore the bounds, but
  // stop early once they are clearly on the wrong face.
  Newton newton(SingleQuadratic &quadratic, const Goal &goal);

  struct Krylov {
    std::vector<float> search, product;
    std::vector<double> direction;
  };

private:
  TruncatedMultigrid &multigrid_;
  PetscInt maxKrylovSteps_;
  PetscInt patience_ = 10; // the steps after which CG starts again, if it has left the box or its levels lag
  Krylov krylov_;
};

} // namespace taormtr
