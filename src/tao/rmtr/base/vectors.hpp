// Collective measures of vectors.
#pragma once

#include "support/handle.hpp"

namespace taormtr {

inline double dot(Vec a, Vec b) {
  PetscScalar product = 0;
  TRY(VecDot(a, b, &product));
  return product;
}

inline double norm(Vec vector, NormType type = NORM_2) {
  PetscReal value = 0;
  TRY(VecNorm(vector, type, &value));
  return value;
}

} // namespace taormtr
