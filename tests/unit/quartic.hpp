// The solver tests' problem: f(x) = x.Ax / 2 - b.x + quartic sum(x^4) / 4 + offset within bounds.
#pragma once

#include "helpers.hpp"

struct GridShape {
  std::vector<PetscInt> sizes;
  PetscInt components = 1;
  bool periodic = false;
};

Owned<DM> createGrid(const GridShape &shape);
// Minus the Laplacian for each component, a weak coupling between the components, and `shift` on the diagonal.
Owned<Mat> gridMatrix(DM grid, double shift = 0);
// The Laplacian of a ring with random chords and weights, and `shift` on the diagonal. It belongs to no DM.
Owned<Mat> randomGraphMatrix(PetscInt size, int seed, double shift);
// Linear interpolation from `coarse` interior points of a line to 2 coarse + 1.
Owned<Mat> lineInterpolation(PetscInt coarse);

struct Quartic {
  // The load and the bounds are random, and some bounds are absent or equal. The start is zero.
  Quartic(Mat matrix, int seed, double quartic = 1);

  // A Tao of this type with all routines set, to 1e-10. It records whether each iterate was feasible and lower.
  Owned<Tao> createTao(const char *type = TAORMTR, bool withHessian = true);
  // Checks that the solve converged through feasible, descending iterates. Returns the iterations.
  PetscInt solveAndCheck(Tao tao, double tolerance = 1e-10);
  // By a stock solver, from zero.
  Owned<Vec> stockSolution();
  double criticality() const;

  static TaoRMTRObjectiveAndGradientFn objectiveAndGradient;
  static TaoRMTRHessianFn hessian;

  Owned<Mat> A, H;
  Owned<Vec> b, x, lower, upper;
  double quartic, offset = 0;
  std::vector<double> values;
  bool feasible = true;
  int hessianCalls = 0;
};

std::string viewOf(Tao tao);
TaoConvergedReason reasonOf(Tao tao);
PetscInt levelsOf(Tao tao);
