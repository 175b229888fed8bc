// A cell that spectral_free lets go of gives up its energy of compression. Where that would pay for breaking it, cracks
// would widen without end. So such cells keep the plain spectral split, until they prove to be a part of a thin crack.
#pragma once

#include "phasefield/problem/problem.hpp"

namespace phasefield {

// Collective. For each cell, whether it is so in this converged state.
std::vector<bool> pressedCells(Problem &problem, Vec x);
// Collective. Only those in or beside a wide broken region, which a state that has not converged shows too.
std::vector<bool> crushedCells(Problem &problem, Vec x);

} // namespace phasefield
