#include "tao/rmtr/settings.hpp"

#include "tao/rmtr/models/model.hpp"

namespace taormtr {

void Settings::read(Options &options, MPI_Comm comm) {
  fromOptions = true;
  options.heading("Recursive multilevel trust region (RMTR)");
  options.choice("-tao_rmtr_cycle", "Kind of cycle", {"auto", "accelerated", "recursive"}, cycle);
  if (options.registered("-tao_rmtr_model", "Coarse model", modelRegistry(), model)) requireModelType(comm, model);
  options.flag("-tao_rmtr_monitor", "Print each trial step of each level", monitor);

  options.integer("-tao_rmtr_levels", "Most levels", hierarchy.limits.levels, Range::atLeast(1));
  options.integer("-tao_rmtr_coarse_size", "Unknowns at which grid and algebraic coarsening stop",
                  hierarchy.limits.coarseSize, Range::atLeast(1));
  options.choice("-tao_rmtr_coarsening", "Source of the levels", {"auto", "algebraic"}, hierarchy.coarsening);
  options.choice("-tao_rmtr_projection", "Transfer of iterates", {"auto", "l2", "injection", "average"},
                 hierarchy.projection);

  options.real("-tao_rmtr_eta1", "Ratio above which a step is accepted", rules.eta1, Range::strictlyBetween(0, 1));
  options.real("-tao_rmtr_eta2", "Ratio above which the radius grows", rules.eta2, Range::strictlyBetween(0, 1));
  options.real("-tao_rmtr_gamma1", "Factor that shrinks the radius", rules.gamma1, Range::strictlyBetween(0, 1));
  options.real("-tao_rmtr_gamma2", "Factor that grows the radius", rules.gamma2, Range::above(1));
  options.real("-tao_rmtr_max_radius", "Largest radius", rules.maxRadius, Range::above(0));
  REQUIRE(rules.eta1 <= rules.eta2, comm, PETSC_ERR_ARG_INCOMP, "-tao_rmtr_eta1 (%g) exceeds -tao_rmtr_eta2 (%g)",
          rules.eta1, rules.eta2);

  options.integer("-tao_rmtr_rounds", "Accelerated cycle: most rounds of sweep, CG and search", multigrid.maxRounds,
                  Range::atLeast(1));
  options.integer("-tao_rmtr_krylov_steps", "Accelerated cycle: most CG steps in a round", multigrid.maxKrylovSteps,
                  Range::atLeast(1));
}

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
