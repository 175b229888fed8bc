// When a load step has converged. It is one test for every type of solver.
#pragma once

#include "phasefield/problem/problem.hpp"

namespace phasefield {

class StoppingTest {
public:
  // With an absolute tolerance the test is on the criticality in the user's units. Without one, forces are measured
  // against the body's own and the driving force against its toughness, so the units do not matter.
  StoppingTest(const Problem &problem, std::optional<double> absolute, double dimensionless);

  struct Verdict {
    double criticality; // the paper's, in the user's units
    double excess;      // the tested measure over its tolerance
    bool passed() const { return excess <= 1; }
  };
  // Both are collective. The first takes the last converged state.
  void startFrom(Vec previous);
  Verdict judge(Vec x, Vec gradient, Vec lower, Vec upper) const;
  // A criticality in the solver's own variables that is about small enough.
  double solverTolerance() const;

private:
  const Problem &problem_;
  std::optional<double> absolute_;
  double dimensionless_, rootOfNodes_;
  double leastDisplacement_ = 0;
};

} // namespace phasefield
