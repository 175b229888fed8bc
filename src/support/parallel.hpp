// Reductions, and the exchange of ghost values.
#pragma once

#include "support/handle.hpp"

#include <petscsf.h>

#include <array>
#include <cstdint>
#include <vector>

namespace taormtr {

int rankOf(MPI_Comm comm);
int sizeOf(MPI_Comm comm);
void reduceInPlace(MPI_Comm comm, double *values, int count, MPI_Op operation);
double sumOver(MPI_Comm comm, double value);
double maxOver(MPI_Comm comm, double value);
double minOver(MPI_Comm comm, double value);
bool anyOver(MPI_Comm comm, bool value);
void broadcast(MPI_Comm comm, std::string &text, int root = 0);

template <class... Values>
std::array<double, sizeof...(Values)> sumsOver(MPI_Comm comm, Values... values) {
  std::array<double, sizeof...(Values)> sums{static_cast<double>(values)...};
  reduceInPlace(comm, sums.data(), sums.size(), MPI_SUM);
  return sums;
}

// One reduction, which gives the largest of the last value and the sums of the others.
void sumAndMaximise(MPI_Comm comm, double *values, int count);

template <class T>
MPI_Datatype mpiType() {
  if constexpr (std::is_same_v<T, double>)
    return MPI_DOUBLE;
  else if constexpr (std::is_same_v<T, float>)
    return MPI_FLOAT;
  else if constexpr (std::is_same_v<T, std::uint8_t>)
    return MPI_UNSIGNED_CHAR;
  else {
    static_assert(std::is_same_v<T, PetscInt>);
    return MPIU_INT;
  }
}

// Items numbered consecutively across the ranks.
class Partition {
public:
  Partition() = default;
  Partition(MPI_Comm comm, PetscInt owned);

  MPI_Comm comm() const { return comm_; }
  PetscInt first() const { return starts_[rank_]; }
  PetscInt owned() const { return starts_[rank_ + 1] - starts_[rank_]; }
  PetscInt total() const { return starts_.back(); }
  // That own any.
  int busyRanks() const;
  bool owns(PetscInt global) const { return global >= first() && global < starts_[rank_ + 1]; }
  // Local numbers count the owned items, and then the ghosts. It undoes localize().
  PetscInt globalOf(PetscInt local, const std::vector<PetscInt> &ghosts) const {
    return local < owned() ? first() + local : ghosts[local - owned()];
  }
  PetscSFNode locate(PetscInt global) const;
  int ownerOf(PetscInt global) const { return static_cast<int>(locate(global).rank); }

private:
  MPI_Comm comm_ = MPI_COMM_NULL;
  int rank_ = 0;
  std::vector<PetscInt> starts_{0, 0};
};

// Links this rank's copies of items ("ghosts") to their owners. Each item is `width` consecutive values.
class Halo {
public:
  Halo() = default;
  Halo(MPI_Comm comm, PetscInt owned, const std::vector<PetscSFNode> &owners, int width = 1);
  Halo(const Partition &partition, const std::vector<PetscInt> &ghosts, int width = 1);

  // If not, no rank has a ghost.
  bool exists() const { return forest_ != nullptr; }

  template <class T>
  void fetch(const T *owned, T *ghosts) const {
    if (!forest_) return;
    TRY(PetscSFBcastBegin(forest_, mpiType<T>(), owned, ghosts, MPI_REPLACE));
    TRY(PetscSFBcastEnd(forest_, mpiType<T>(), owned, ghosts, MPI_REPLACE));
  }

  template <class T>
  void combine(const T *ghosts, T *owned, MPI_Op operation) const {
    if (!forest_) return;
    TRY(PetscSFReduceBegin(forest_, mpiType<T>(), ghosts, owned, operation));
    TRY(PetscSFReduceEnd(forest_, mpiType<T>(), ghosts, owned, operation));
  }

private:
  void link(MPI_Comm comm, PetscInt owned, const std::vector<PetscSFNode> &owners, int width);

  Owned<PetscSF> forest_;
};

} // namespace taormtr
