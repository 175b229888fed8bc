// Gives each subproblem to the multigrid or to a factorisation, as the CostRule says.
#pragma once

#include "tao/rmtr/choice/cost_rule.hpp"
#include "tao/rmtr/choice/factor_preconditioner.hpp"
#include "tao/rmtr/choice/precision_check.hpp"

namespace taormtr {

class CheapestSolver : public SubproblemSolver {
public:
  // The KSP is for the factorisation, which may take this many bytes on each rank.
  CheapestSolver(std::unique_ptr<SubproblemSolver> multigrid, Owned<KSP> ksp, bool readOptions, double bytes,
                 PetscInt maxRounds);

  double setMatrix(Mat entries, IS changed) override;
  Outcome solve(BoxQuadratic &quadratic, Goal goal, int sweeps) override;
  void startFromCoarseLevels(BoxQuadratic &quadratic, double radius) override;
  std::string description() const override { return multigrid_->description(); }
  void view(PetscViewer viewer) const override;

private:
  BlockMatrix stored() const { return {entries_, std::max(1, BlockMatrix::storedBlockSize(entries_))}; }
  // A factorisation gains less from more ranks than the multigrid does.
  double factorHandicap() const;
  std::optional<CostRule::FactorWork> estimate();
  // Nothing if the factorisation must go on from where it has stopped.
  std::optional<Outcome> solveByMultigrid(BoxQuadratic &quadratic, Goal goal, int sweeps);
  Outcome solveByFactor(BoxQuadratic &quadratic, Goal goal);

  std::unique_ptr<SubproblemSolver> multigrid_;
  Owned<KSP> ksp_;
  bool readOptions_;
  double bytes_;
  PetscInt maxRounds_;
  Mat entries_ = nullptr;
  bool evaluated_ = true; // and not just updated, which is too cheap to be worth a check of precision
  MatrixSize matrixSize_;
  std::optional<FactorSize> factorSize_;
  std::optional<CostRule> rule_;
  PrecisionCheck precision_;
  std::optional<FactorPreconditioner> factor_;
  std::optional<FaceCG> factorCG_;
  PetscInt cycles_ = 0;
};

} // namespace taormtr
