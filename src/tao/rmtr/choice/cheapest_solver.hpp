// Gives each subproblem to the multigrid or to a factorisation, as the CostRule says.
#pragma once

#include "tao/rmtr/choice/factor_solver.hpp"
#include "tao/rmtr/choice/precision_check.hpp"

namespace taormtr {

class CheapestSolver : public SubproblemSolver {
public:
  // Where the Hessian is `updated` by rows, steps are many and cheap. A check of their precision would weigh on them,
  // and no forecast holds, as each leaves its matrix half solved.
  CheapestSolver(std::unique_ptr<SubproblemSolver> multigrid, std::unique_ptr<FactorSolver> factor, bool updated)
      : multigrid_(std::move(multigrid)), factor_(std::move(factor)), updated_(updated) {}

  double setMatrix(Mat entries, IS changed) override;
  Outcome solve(BoxQuadratic &quadratic, Goal goal, int sweeps) override;
  void startFromCoarseLevels(BoxQuadratic &quadratic, double radius) override;
  std::string description() const override { return multigrid_->description(); }
  void view(PetscViewer viewer) const override;

private:
  // Nothing if the factorisation must go on from where it has stopped.
  std::optional<Outcome> solveByMultigrid(BoxQuadratic &quadratic, Goal goal, int sweeps);
  Outcome solveAndRefine(BoxQuadratic &quadratic, Goal goal, int sweeps);

  std::unique_ptr<SubproblemSolver> multigrid_;
  std::unique_ptr<FactorSolver> factor_;
  std::optional<CostRule> rule_;
  PrecisionCheck precision_;
  bool updated_;
  PetscInt cycles_ = 0;
};

} // namespace taormtr
