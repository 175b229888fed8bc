// The program shares the solver's RAII and error helpers. It reaches the solver itself only through taormtr.h.
#pragma once

#include "support/parallel.hpp"

namespace phasefield {

using namespace taormtr;

// The first rank of the communicator prints these.
inline void say(MPI_Comm comm, const std::string &line) {
  TRY(PetscPrintf(comm, "%s\n", line.c_str()));
  std::fflush(PETSC_STDOUT);
}

inline void warn(MPI_Comm comm, const std::string &line) {
  TRY(PetscFPrintf(comm, PETSC_STDERR, "phasefield: warning: %s\n", line.c_str()));
}

} // namespace phasefield
