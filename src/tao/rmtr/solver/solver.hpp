// The state behind a Tao of type rmtr, and its outer loop.
#pragma once

#include "tao/rmtr/cycles/curvature.hpp"
#include "tao/rmtr/objective/symmetry.hpp"
#include "tao/rmtr/solver/setup.hpp"

namespace taormtr {

class Solver {
public:
  explicit Solver(Tao tao);
  ~Solver();

  static Solver &of(Tao tao);

  Setup setup; // a change needs a reset() before the next solve

  // What the last solve saw of the problem, beyond its reason.
  struct Findings {
    double asymmetry = 0;   // 0 if it was negligible
    DiagonalSigns signs;    // of a residual's first Jacobian
    bool mayNegate = false; // its diagonal is negative, and minus the residual has the same solutions
    bool ranAway = false, leftSaddle = false;
  };
  const Findings &findings() const { return findings_; }

  // Drops the levels and all that was built on them, once no solve is using them.
  void reset();
  // The next step takes them up, even in a solve that is running.
  void replaceLevels(std::vector<Level> levels);
  void solve();
  void view(PetscViewer viewer) const;

  // These are collective, and need a solve to have started.
  bool isSettled(double relativeDistance);
  Curvature lowestCurvature();
  void checkSymmetry();
  void negateResidual();

  PetscInt levels() const;
  TaoRMTRModel model(PetscInt level) const;

private:
  struct Parts;
  void prepareIterate();
  void prepareLevels();
  void endWithoutMinimum();
  void mentionUnbalancedPart();
  void takeBounds();
  void iterate();
  bool followProgram();
  void examineHessian();
  void takeStep(const StepMonitor &monitor);
  bool leaveSaddle();
  void report();

  Tao tao_;
  std::unique_ptr<Parts> parts_;
  Findings findings_;
  bool solving_ = false, resetPending_ = false;
};

} // namespace taormtr
