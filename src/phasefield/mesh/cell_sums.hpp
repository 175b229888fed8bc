#pragma once

#include "phasefield/mesh/discretisation.hpp"

namespace phasefield {

// Collective. Each of the cells has `width` values, and gets the sum over its corners of all that the cells there have.
std::vector<double> sumsRound(const Discretisation &space, const std::vector<std::size_t> &cells,
                              const std::vector<double> &ofCells, int width = 1);

} // namespace phasefield
