// Shortens a step until the objective follows the model.
#pragma once

#include <functional>

namespace taormtr {

class StepSearch {
public:
  struct Ray {
    double slope, reduction; // of the model: at the start, and over the whole step
    // How much the objective falls over a share of the step, given what the model predicts.
    std::function<double(double length, double predicted)> reductionAt;
  };
  struct Demand {
    double ratio, shrinkage;
    int tries;
  };
  // Of the last trial.
  struct Found {
    double length, ratio;
  };

  Found search(const Ray &ray, const Demand &demand);

private:
  double gradientShare_ = 1; // of the reduction that the gradient predicts, what the objective shows
};

} // namespace taormtr
