// The entries of a Hessian from a few products or gradients, on the guess that a DM's matrix has its pattern.
#pragma once

#include "support/handle.hpp"

#include <petscdm.h>

#include <functional>

namespace taormtr {

class ColouredEntries {
public:
  using Function = std::function<PetscErrorCode(Vec x, Vec result)>;

  // The DM may be null.
  explicit ColouredEntries(DM dm) : dm_(share(dm)) {}

  // Collective. The derivative of the function at x. Null from the time that the guess has proved wrong.
  Mat differentiate(const Function &function, Vec x);

private:
  bool colour();
  bool matches(const Function &function, Vec x, Vec value) const;

  Owned<DM> dm_;
  Owned<Mat> matrix_;
  Owned<MatFDColoring> colouring_;
  bool matchedLast_ = false;
};

} // namespace taormtr
