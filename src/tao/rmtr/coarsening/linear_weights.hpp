// Weights that give a node its value from a few others, exactly if that value is linear in space.
#pragma once

#include "support/point.hpp"

#include <petscsystypes.h>

#include <vector>

namespace taormtr {

struct Parent {
  PetscInt index;
  Point offset;
  double weight = 0;
};
using Parents = std::vector<Parent>;

// All three set weights that sum to one, and may drop parents.

// Returns whether the node lies in the parents' hull. If not, the parents are of no use.
bool fitConvex(Parents &parents);
// The same with few of many parents. A node just outside their hull, as on a curved boundary, gets a negative weight.
bool fitSparse(Parents &parents, int dimension);
// Positive weights that come as close as they can.
void fitRoughly(Parents &parents);

} // namespace taormtr
