#pragma once

#include "support/options.hpp"
#include "tao/rmtr/multigrid/coarse_linear_solver.hpp"
#include "tao/rmtr/qp/box_quadratic.hpp"

#include <memory>

namespace taormtr {

enum class QuadraticSolverType { cg, activeSet };

// One level of the recursive cycle.
struct LevelSettings {
  PetscInt preSteps = 1, postSteps = 1; // above the coarsest level
  PetscInt steps = 2;                   // on it
  QuadraticSolverType qp = QuadraticSolverType::cg;
  PetscInt qpIterations = 10;
  double qpTolerance = 1e-10;
  double gatol = 0;

  static LevelSettings defaults(PetscInt level, PetscInt levels, bool hasEntries);
  void read(Options &options, bool coarsest);
  std::unique_ptr<QuadraticSolver> createSolver(Vec like, CoarseLinearSolver &linearSolver) const;
  std::string describeSolver() const;
};

// The options prefixes that apply to a level, after the solver's own; the later overrides the earlier.
std::vector<std::string> levelPrefixes(PetscInt level);

} // namespace taormtr
