// Communicators of a run's first few ranks, for work that is too small for all of them.
#pragma once

#include "phasefield/common.hpp"

#include <map>

namespace phasefield {

class Teams {
public:
  explicit Teams(MPI_Comm all) : all_(all) {}
  Teams(const Teams &) = delete;
  Teams &operator=(const Teams &) = delete;
  ~Teams();

  // A power of two, or all the ranks that there are, so that few teams are ever needed.
  static int sizeFor(double work, double leastOfRank, int ranks);
  // Collective over its members. Null on the other ranks.
  MPI_Comm ofSize(int size);

private:
  MPI_Comm all_;
  std::map<int, std::pair<MPI_Comm, MPI_Comm>> teams_; // with PETSc's duplicate, which would not outlast its objects
};

} // namespace phasefield
