// How hard the load drives a notch.
#pragma once

#include "phasefield/model/notch_roots.hpp"
#include "phasefield/problem/state_fields.hpp"

namespace phasefield {

// Collective. The energy release rate at a point of the root, in the best direction, as a multiple of Gc there.
double releaseOverToughness(const StateFields &fields, const NotchRoot &root, const Point &tip);

} // namespace phasefield
