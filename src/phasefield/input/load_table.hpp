#pragma once

#include "phasefield/common.hpp"

namespace phasefield {

// Collective. The load of each step, from a file with one row for each.
std::vector<double> readLoadTable(MPI_Comm comm, const std::string &path);

} // namespace phasefield
