#include "tao/rmtr/cycles/level_settings.hpp"

#include "tao/rmtr/qp/active_set.hpp"

namespace taormtr {

LevelSettings LevelSettings::defaults(PetscInt level, PetscInt levels, bool hasEntries) {
  LevelSettings settings;
  if (level > 0) return settings;
  if (levels == 1) settings.steps = 1;
  if (levels > 1 || hasEntries) {
    settings.qp = QuadraticSolverType::activeSet;
    settings.qpIterations = 50;
  } else {
    settings.qpIterations = 1000;
    settings.qpTolerance = 1e-3;
  }
  return settings;
}

void LevelSettings::read(Options &options, bool coarsest) {
  if (coarsest) {
    options.integer("-steps", "Trust-region steps", steps, Range::atLeast(1));
    options.choice("-qp_type", "Subproblem solver", {"cg", "active_set"}, qp);
  } else {
    options.integer("-pre_steps", "Trust-region steps before the coarse correction", preSteps, Range::atLeast(0));
    options.integer("-post_steps", "Trust-region steps after the coarse correction", postSteps, Range::atLeast(0));
  }
  options.integer("-qp_max_it", "Most iterations on a subproblem", qpIterations, Range::atLeast(1));
  options.real("-qp_rtol", "Relative tolerance of a subproblem", qpTolerance, Range{0, 1});
  options.real("-gatol", "Criticality at which a coarse level returns", gatol, Range::atLeast(0));
}

std::unique_ptr<QuadraticSolver> LevelSettings::createSolver(Vec like, CoarseLinearSolver &linearSolver) const {
  if (qp == QuadraticSolverType::cg) return std::make_unique<ProjectedCG>(like, qpIterations, qpTolerance);
  return std::make_unique<ActiveSet>(like, linearSolver, qpIterations, qpTolerance);
}

std::string LevelSettings::describeSolver() const {
  return format("at most %d %s iterations", static_cast<int>(qpIterations),
                qp == QuadraticSolverType::cg ? "projected CG" : "active-set");
}

std::vector<std::string> levelPrefixes(PetscInt level) {
  if (level == 0) return {"tao_rmtr_coarse_"};
  return {"tao_rmtr_levels_", "tao_rmtr_levels_" + std::to_string(level) + "_"};
}

} // namespace taormtr
