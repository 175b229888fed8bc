// The iterate of one level, and the judging of trial steps from it.
#pragma once

#include "tao/rmtr/objective/objective.hpp"

namespace taormtr {

struct Trial {
  std::optional<double> reduction; // by the objective's values, if they count; minus infinity where it is undefined
  double slope;                    // for a length of one; infinite there
};

// The objective only ever sees the two shown vectors, which hold each trial point in turn. The iterate is a copy, so a
// callback may write into them, read them in place of its arguments, or rely on what its last call left behind.
// All methods that compute something are collective.
class Descent {
public:
  Descent(Objective &objective, Vec shown, Vec shownGradient);
  // Takes other vectors of the same layout.
  void showIn(Vec shown, Vec shownGradient);

  // Starts from shown(), which must be within the bounds. Returns false on a NaN or an infinity.
  bool begin();
  // Puts the iterate back into the shown vectors.
  void show();
  // That, and makes it the point of the objective's last evaluation.
  void settle();
  // After an error: takes back a trial point. Not collective.
  void abandon();
  // After settle(): whether someone else has put another point into shown().
  bool wasMoved() const;

  Vec shown() const { return shown_; }
  Vec x() const { return x_; }
  Vec gradient() const { return gradient_; }
  Vec lower() const { return lower_; }
  Vec upper() const { return upper_; }
  // Never rises, even by round-off, while the values are trusted.
  double value() const { return lowestValue_; }
  // The norm of the projected gradient step, which the distance to the bounds caps.
  double criticality() const { return criticality_; }
  // The norm of the gradient where no bound binds, which is no smaller, and scales with the objective.
  double residual() const { return residual_; }
  // Evaluated once for each iterate, unless the program spoils it.
  const Hessian &hessian();
  // Of the last Hessian, or null.
  const DominantRows *dominantRows() const { return hessian_.dominant; }
  void forgetHessian() { hessianCurrent_ = false; }
  bool hessianIsIntact() const { return objective_.hessianIsIntact(); }
  PetscInt hessianEvaluations() const { return hessianEvaluations_; }
  // Whether a relative change of this size in x could explain the residual.
  bool residualIsWithin(double relativeChange);
  // By the last Hessian H, with its diagonal D.
  struct Forces {
    double size, work, diagonalWork; // |Hx|, x.Hx and x.Dx
  };
  Forces forces();

  // How much the objective falls along length * step. It is minus infinity if the objective is undefined there.
  double tryStep(Vec step, double length, double predictedReduction);
  // The same with one evaluation. Without values, credit() must come before accept().
  Trial probe(Vec step, double length, double predictedReduction);
  void credit(double reduction);
  // For an objective whose values contradict its gradient.
  void trustValues(bool trust) { trustsValues_ = trust; }
  bool usesValues() const { return trustsValues_ && objective_.hasValue(); }
  // Evaluates there without judging. Returns false if the objective is undefined.
  bool visit(Vec step, double length);
  Vec trialGradient() const { return shownGradient_; }
  bool trialIsHigher() const { return usesValues() && trialValue_ > value_; }
  // Moves to the point that was tried last.
  void accept();
  // The same for a point that may be higher.
  void jump();

  double radius = 1;

private:
  enum class Shown { trial, iterate, evaluatedIterate };
  void measure();
  void evaluateTrial(Vec step, double length);
  std::array<double, 2> slopesOfTrial() const;
  double reductionOfTrial(double startSlope, double endSlope, double predictedReduction);
  double valueNoise();
  double integrateSlope(double startSlope, double endSlope, double predictedReduction);
  Vec scratch(int which);

  Objective &objective_;
  Owned<Vec> shown_, shownGradient_, x_, gradient_, lower_, upper_, scratch_[2];
  Shown showing_ = Shown::iterate;
  bool trialEvaluatedLast_ = false, trustsValues_ = true;
  PetscObjectState shownState_ = 0;
  double value_ = 0, lowestValue_ = 0, largestValue_ = 0, trialValue_ = 0, criticality_ = 0, residual_ = 0;
  std::optional<double> valueNoise_; // at this iterate
  double lastValueNoise_ = 0;
  Hessian hessian_;
  bool hessianCurrent_ = false;
  PetscInt hessianEvaluations_ = 0;
};

// Collective. The norm of the gradient where no bound binds.
double freeNorm(Vec x, Vec gradient, Vec lower, Vec upper);

} // namespace taormtr
