// The two directions of the accelerated cycle, found in single precision. Each comes with its product with the Hessian.
#pragma once

#include "tao/rmtr/qp/box_quadratic.hpp"
#include "tao/rmtr/qp/truncated_multigrid.hpp"

namespace taormtr {

// All methods are collective, and act on the top level of the multigrid.
class SearchDirections {
public:
  struct Goal {
    double gradientNorm; // of the free unknowns
    double radius;
  };
  struct Newton {
    double length = 0; // to try along the direction; zero if there is none
    PetscInt cycles = 0;
    bool negativeCurvature = false, reachedRadius = false;
  };

  SearchDirections(TruncatedMultigrid &multigrid, PetscInt maxKrylovSteps)
      : multigrid_(multigrid), maxKrylovSteps_(maxKrylovSteps) {}

  // A symmetric projected Gauss-Seidel sweep from the quadratic's current step.
  void sweep(const BoxQuadratic &quadratic, double gradientNorm, Vec direction, Vec product);
  // Conjugate gradients on the free unknowns, for which the multigrid must be truncated. They ignore the bounds, but
  // stop early once they are clearly on the wrong face.
  Newton newton(const BoxQuadratic &quadratic, Vec free, double gradientNorm, Goal goal, Vec direction, Vec product);

  struct Arrays {
    std::vector<float> lower, upper, free, search, searchProduct, product;
    std::vector<double> direction; // whose rounding would otherwise show in the residual, times the condition number
  };

private:
  void load(const BoxQuadratic &quadratic, double gradientNorm);
  void multiplySearch(const Hessian &hessian, Vec in, Vec out);

  TruncatedMultigrid &multigrid_;
  PetscInt maxKrylovSteps_;
  Arrays arrays_;
};

} // namespace taormtr
