// The one place where input files are read and decoded.
#pragma once

#include "phasefield/common.hpp"
#include "phasefield/mesh/mesh_data.hpp"

namespace phasefield {

// The file's bytes, as UTF-8 if it is UTF-16 or UTF-32, and without a byte-order mark. Throws InputError.
std::string readFile(const std::string &path, const char *kind);

// The lines of a text with any kind of line end.
std::vector<std::string> splitLines(const std::string &text);
std::string trimmed(const std::string &text);

// Collective. Runs the body on the first rank, and turns an InputError there into an error on all ranks.
template <class Body>
void onFirstRank(MPI_Comm comm, Body &&body) {
  std::string problem;
  try {
    if (rankOf(comm) == 0) body();
  } catch (const std::runtime_error &error) {
    problem = error.what();
  }
  RAISE_IF_ANY(comm, PETSC_ERR_USER_INPUT, problem);
}

} // namespace phasefield
