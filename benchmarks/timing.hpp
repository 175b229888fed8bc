#pragma once

#include "support/parallel.hpp"

#include <algorithm>

// The fastest of at least three calls and one second.
template <class Work>
double seconds(Work &&work) {
  work();
  double best = PETSC_MAX_REAL, total = 0;
  for (int call = 0; call < 3 || total < 1; ++call) {
    const double start = MPI_Wtime();
    work();
    const double elapsed = taormtr::maxOver(PETSC_COMM_WORLD, MPI_Wtime() - start);
    best = std::min(best, elapsed);
    total += elapsed;
  }
  return best;
}
