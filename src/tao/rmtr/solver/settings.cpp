#include "tao/rmtr/solver/settings.hpp"

#include "tao/rmtr/models/model.hpp"

namespace taormtr {

void Settings::read(Options &options, MPI_Comm comm) {
  fromOptions = true;
  options.heading("Recursive multilevel trust region (RMTR)");
  options.choice("-tao_rmtr_cycle", "Kind of cycle", {"auto", "accelerated", "recursive"}, cycle);
  if (options.registered("-tao_rmtr_model", "Coarse model", modelRegistry(), model)) requireModelType(comm, model);
  options.flag("-tao_rmtr_second_order", "End only where no curvature on the free unknowns is negative", secondOrder);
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
  options.integer("-tao_rmtr_max_vcycles", "Accelerated cycle: most V-cycles for one step", multigrid.maxCycles,
                  Range::atLeast(1));
  options.real("-tao_rmtr_factor_memory", "Accelerated cycle: most MB on each rank for factoring the finest level",
               factorMegabytes, Range::atLeast(0));
}

} // namespace taormtr
