// A prolongation and its transpose in single precision, on padded arrays.
#pragma once

#include "tao/rmtr/hierarchy/prolongation.hpp"

namespace taormtr {

// Both methods are collective. The coarse array has room for the prolongation's ghosts.
class Transfer {
public:
  explicit Transfer(const Prolongation &prolongation);

  void restrictTo(const float *fine, float *coarse) const;
  void addInterpolated(float *coarse, float *fine) const;

  // Consecutive coarse nodes of a structured grid, whose supports are alike and two fine nodes apart.
  struct Run {
    PetscInt first, count;
  };

private:
  const Prolongation &prolongation_;
  std::size_t ownedValues_;
  std::vector<Run> runs_; // none, or they cover all coarse nodes
  std::vector<float> weights_, transposedWeights_;
  Halo halo_;
};

} // namespace taormtr
