#pragma once

#include "support/error.hpp"

namespace taormtr {

// One line on the first rank's standard error.
inline void notice(MPI_Comm comm, const std::string &line) {
  TRY(PetscFPrintf(comm, PETSC_STDERR, "rmtr: warning: %s\n", line.c_str()));
}

} // namespace taormtr
