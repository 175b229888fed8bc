// Solves subproblems by CG with a factorisation as the preconditioner, and knows what that costs.
#pragma once

#include "tao/rmtr/choice/cost_rule.hpp"
#include "tao/rmtr/choice/factor_preconditioner.hpp"

namespace taormtr {

class FactorSolver : public SubproblemSolver {
public:
  // The KSP is for the factorisation, which may take this many bytes on each rank.
  FactorSolver(Owned<KSP> ksp, bool readOptions, double bytes, PetscInt maxFaces)
      : ksp_(std::move(ksp)), readOptions_(readOptions), bytes_(bytes), maxFaces_(maxFaces) {}

  double setMatrix(Mat entries, IS changed) override;
  // After setMatrix(). Nothing if the factor would not fit. Only otherwise may solve() follow.
  std::optional<CostRule::FactorWork> estimate();
  Outcome solve(BoxQuadratic &quadratic, Goal goal, int sweeps) override;
  std::string description() const override { return "CG with a factorisation"; }
  void view(PetscViewer viewer) const override;

  const MatrixSize &matrixSize() const { return matrixSize_; }
  // Of all solves so far.
  double work() const;

private:
  // A factorisation gains less from more ranks than the multigrid does.
  double handicap() const;

  Owned<KSP> ksp_;
  bool readOptions_;
  double bytes_;
  PetscInt maxFaces_;
  Mat entries_ = nullptr;
  MatrixSize matrixSize_;
  std::optional<std::optional<CostRule::FactorWork>> estimate_;
  double factorEntries_ = 0, factorisationWork_ = 0, substitutionWork_ = 0;
  std::optional<FactorPreconditioner> factor_;
  std::optional<FaceCG> faceCG_;
};

} // namespace taormtr
