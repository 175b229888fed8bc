// What the solver knows, beyond Tao's own test, about whether a solve is over.
#pragma once

#include "tao/rmtr/descent/descent.hpp"

#include <petsctao.h>

#include <limits>

namespace taormtr {

// All methods are collective.
class Stopping {
public:
  Stopping(Tao tao, Descent &descent) : tao_(tao), descent_(descent) {}

  void restart();
  // At the start. A penalty's first residual would let any relative test pass, so this lowers the Tao's reference to
  // the residual that rows of the usual size would give.
  void discountStiffRows(Mat entries);
  // Corrects the reason that the Tao's test has given.
  void review(bool endsAtStall);
  // Whether the iterate is known to be within this relative distance of a solution, or as near as round-off allows.
  bool isSettled(double relativeDistance);
  // After each step.
  bool fallsWithoutEnd();
  // The residual that would end the solve.
  double tolerance() const;

  // The 2-norm of the last step, if it solved the model and nothing shortened it.
  double newtonStep = std::numeric_limits<double>::infinity();

private:
  bool isSmallAgainstForces();
  bool hasRunAway();
  bool isAtRoundOff(double relativeChange);
  bool isSolvedInAnyUnits();
  bool hasStalled();

  Tao tao_;
  Descent &descent_;
  double lowestResidual_ = 0, startSize_ = 0, lastSize_ = 0;
  PetscInt cyclesWithoutProgress_ = 0;
  bool doubtsTolerances_ = false;
};

} // namespace taormtr
