// Under the brittle models, a crack's cells reach a damage of one only as it opens without bound. Until then they carry
// a force, which matters once nothing else does.
#pragma once

#include "phasefield/problem/problem.hpp"

namespace phasefield {

// Collective. If cells that gape hold most of a converged state's elastic energy, this breaks them wholly, in the state
// and in its lower bound. Returns whether any node changed.
bool finishParting(Problem &problem, double elasticEnergy, Vec x, Vec lower, Vec upper);

} // namespace phasefield
