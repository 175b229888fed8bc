// The nodes of an adaptive mesh that touch a cell above the finest level. No crack may pass them.
#pragma once

#include "phasefield/mesh/discretisation.hpp"

namespace phasefield {

// All methods are collective.
class Frontier {
public:
  explicit Frontier(const Discretisation &space);

  // On any rank.
  bool exists() const { return exists_; }
  // The owned ones, in rising order.
  const std::vector<PetscInt> &nodes() const { return nodes_; }
  bool hasDamageAbove(double damage, Vec x) const;
  // Whether a running crack has come so close that further iterations on this mesh would be wasted.
  bool isReached(Vec x) const { return hasDamageAbove(reachingDamage, x); }
  static constexpr double reachingDamage = 0.5;

private:
  int blockSize_;
  bool exists_ = false;
  std::vector<PetscInt> nodes_;
};

} // namespace phasefield
