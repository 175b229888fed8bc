// Tractions, point forces and body forces, as forces on the owned unknowns.
#pragma once

#include "phasefield/input/settings.hpp"

namespace phasefield {

struct Forces {
  bool present = false; // otherwise the arrays are empty
  std::vector<double> perLoad, fixed;
};

// Collective.
Forces assembleForces(const Discretisation &space, const Settings &settings);

} // namespace phasefield
