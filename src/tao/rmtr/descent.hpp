// The iterate of one level, and the judging of trial steps from it.
#pragma once

#include "tao/rmtr/qp/box_quadratic.hpp"

namespace taormtr {

class Objective {
public:
  virtual ~Objective() = default;
  virtual double evaluate(Vec x, Vec gradient) = 0;
  virtual Hessian hessian(Vec x, Vec gradient) = 0;
  // Whether the next Hessian would be this matrix.
  virtual bool usesMatrix(Mat) const { return false; }
  // False if evaluate() gives the gradient alone.
  virtual bool hasValue() const { return true; }
};

// All methods that compute something are collective.
class Descent {
public:
  Descent(Objective &objective, Vec x, Vec gradient);

  // Evaluates the objective at x(), which must be within the bounds. Returns false on a NaN or an infinity.
  bool begin();

  Vec x() const { return x_; }
  Vec gradient() const { return gradient_; }
  Vec lower() const { return lower_; }
  Vec upper() const { return upper_; }
  // Never rises, even by round-off.
  double value() const { return lowestValue_; }
  // The norm of the projected gradient step.
  double criticality() const { return criticality_; }
  // Evaluated once for each iterate.
  const Hessian &hessian();
  bool usesMatrix(Mat matrix) const { return objective_.usesMatrix(matrix); }
  PetscInt hessianEvaluations() const { return hessianEvaluations_; }
  // The criticality that rounding x alone can cause.
  double criticalityNoise();

  // How much the objective falls along length * step. It is minus infinity if the objective is undefined there.
  double tryStep(Vec step, double length, double predictedReduction);
  // Moves to the point that was tried last.
  void accept();

  double radius = 1;

private:
  void measureCriticality();
  double curvatureScale(int power);
  double valueNoise();
  double integrateSlope(double startSlope, double endSlope, double predictedReduction);

  Objective &objective_;
  Owned<Vec> x_, gradient_, lower_, upper_, trial_, trialGradient_, scratch_, scratchGradient_;
  double value_ = 0, lowestValue_ = 0, largestValue_ = 0, trialValue_ = 0, criticality_ = 0;
  std::optional<double> valueNoise_; // at this iterate
  Hessian hessian_;
  bool hessianCurrent_ = false;
  PetscInt hessianEvaluations_ = 0;
};

} // namespace taormtr
