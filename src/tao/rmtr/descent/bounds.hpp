#pragma once

#include "tao/rmtr/descent/descent.hpp"

#include <petsctao.h>

namespace taormtr {

// Collective. Checks the Tao's bounds, gives them to the descent, and projects the Tao's solution onto them.
void loadBounds(Tao tao, Descent &descent);
// Collective. Whether any bound is finite.
bool isBounded(const Descent &descent);

} // namespace taormtr
