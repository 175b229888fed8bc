// Projected Newton steps on one field while the other is held, with any of PETSc's linear solvers.
#pragma once

#include "phasefield/problem/crack_levels.hpp"
#include "phasefield/problem/problem.hpp"
#include "support/options.hpp"
#include "support/scalar_copy.hpp"

#include <taormtr.h>

namespace phasefield {

struct Iterate {
  Tao tao;
  Vec x, gradient, lower, upper, trial, trialGradient;
  PetscReal value = 0;
};

struct FieldSolverSettings {
  PetscInt newtonSteps = 1;
  double newtonTolerance = 1e-3;
  PetscInt rebuildAfter = 0;

  void read(Options &options, const std::string &prefix);
};

// All methods are collective.
class FieldSolver {
public:
  FieldSolver(Problem &problem, Fields field, FieldSolverSettings settings, const std::string &prefix);

  // Tries `omega` times the first Newton step first. Returns whether it lowered the energy.
  bool minimise(Iterate &iterate, double omega);
  KSP ksp() const { return ksp_; }

private:
  void setUp(const BlockMatrix &hessian, Vec x);
  std::vector<Owned<Mat>> createInterpolations(Vec x);
  void configureSolver(Vec x);
  double loadRightHandSide(const Iterate &iterate);
  void removeHeld();
  void solveLinear(const Iterate &iterate);
  bool search(Iterate &iterate, double length);
  // From an unknown of this field to its place among both fields'.
  PetscInt place(PetscInt i) const { return i / width_ * stride_ + first_ + i % width_; }

  Problem &problem_;
  Fields field_;
  FieldSolverSettings settings_;
  PetscInt width_, stride_, first_;
  Owned<KSP> ksp_;
  std::optional<CrackLevels> levels_; // for PCMG on the displacement
  bool renewsLevels_ = false;
  ScalarCopy copy_;
  BlockMatrix matrix_;
  Owned<Vec> rightHandSide_, direction_;
  Halo halo_;
  std::vector<double> free_; // one or zero, for the owned unknowns and then the ghosts
  PetscInt staleIterations_ = -1;
};

} // namespace phasefield
