// Chooses between the multigrid and a factorisation, by the work that each has taken and is foreseen to take.
#pragma once

#include <functional>
#include <optional>

namespace taormtr {

class CostRule {
public:
  struct MultigridWork {
    double cycle, coarsening;
  };
  struct FactorWork {
    double analysis, solve; // once, and for each matrix
  };
  // `estimate` is called at most once, and only when more than `leastFactorWork` is at stake. It gives nothing if the
  // factor would not fit.
  CostRule(MultigridWork multigrid, double leastFactorWork, std::function<std::optional<FactorWork>()> estimate)
      : multigrid_(multigrid), leastFactorWork_(leastFactorWork), estimate_(std::move(estimate)) {}

  bool choosesFactor() const { return choosesFactor_; }
  void noteNewMatrix();
  // The digits are those of the residual's fall: by this V-cycle, and still wanted of the present matrix.
  void noteCycle(double digitsGained, double digitsWanted);
  // A solve that the radius has ended was no failure.
  void noteShortcut() { noteProgress(0, 1); }
  // Single precision has spoilt a solve.
  void noteFailure();
  void noteFactorWork(double work);

private:
  void noteProgress(double work, double digits);
  void chooseFactorBelow(double foreseen);

  MultigridWork multigrid_;
  double leastFactorWork_;
  std::function<std::optional<FactorWork>()> estimate_; // empty once it has been called
  std::optional<FactorWork> factor_;
  bool choosesFactor_ = false;
  double recentWork_ = 0, recentDigits_ = 0; // of the V-cycles
  double workOnMatrix_ = 0, forgivenRise_ = 0, allCycleWork_ = 0;
  double factorWorkLeft_ = 0, solvesBetweenTrials_ = 1; // until the multigrid is tried again
};

} // namespace taormtr
