#include "support/parallel.hpp"

#include <algorithm>
#include <numeric>

namespace taormtr {

int rankOf(MPI_Comm comm) {
  int rank = 0;
  TRY_MPI(MPI_Comm_rank(comm, &rank));
  return rank;
}

int sizeOf(MPI_Comm comm) {
  int size = 0;
  TRY_MPI(MPI_Comm_size(comm, &size));
  return size;
}

void reduceInPlace(MPI_Comm comm, double *values, int count, MPI_Op operation) {
  TRY_MPI(MPI_Allreduce(MPI_IN_PLACE, values, count, MPI_DOUBLE, operation, comm));
}

// The values travel as one item, so that MPI cannot cut them into pieces.
void sumAndMaximise(MPI_Comm comm, double *values, int count) {
  if (sizeOf(comm) == 1) return;
  const auto combine = [](void *in, void *inOut, int *items, MPI_Datatype *type) {
    int bytes = 0;
    MPI_Type_size(*type, &bytes);
    const int length = bytes / static_cast<int>(sizeof(double));
    for (int k = 0; k < *items * length; ++k) {
      const double theirs = static_cast<double *>(in)[k];
      double &ours = static_cast<double *>(inOut)[k];
      ours = (k + 1) % length == 0 ? std::max(ours, theirs) : ours + theirs;
    }
  };
  MPI_Datatype item = MPI_DATATYPE_NULL;
  MPI_Op operation = MPI_OP_NULL;
  TRY_MPI(MPI_Type_contiguous(count, MPI_DOUBLE, &item));
  TRY_MPI(MPI_Type_commit(&item));
  TRY_MPI(MPI_Op_create(combine, 1, &operation));
  TRY_MPI(MPI_Allreduce(MPI_IN_PLACE, values, 1, item, operation, comm));
  TRY_MPI(MPI_Op_free(&operation));
  TRY_MPI(MPI_Type_free(&item));
}

double sumOver(MPI_Comm comm, double value) {
  reduceInPlace(comm, &value, 1, MPI_SUM);
  return value;
}

double maxOver(MPI_Comm comm, double value) {
  reduceInPlace(comm, &value, 1, MPI_MAX);
  return value;
}

double minOver(MPI_Comm comm, double value) { return -maxOver(comm, -value); }

bool anyOver(MPI_Comm comm, bool value) { return maxOver(comm, value ? 1 : 0) > 0; }

void broadcast(MPI_Comm comm, std::string &text, int root) {
  int length = static_cast<int>(text.size());
  TRY_MPI(MPI_Bcast(&length, 1, MPI_INT, root, comm));
  text.resize(length);
  TRY_MPI(MPI_Bcast(text.data(), length, MPI_CHAR, root, comm));
}

Partition::Partition(MPI_Comm comm, PetscInt owned) : comm_(comm), rank_(rankOf(comm)), starts_(sizeOf(comm) + 1, 0) {
  TRY_MPI(MPI_Allgather(&owned, 1, MPIU_INT, starts_.data() + 1, 1, MPIU_INT, comm));
  std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
}

int Partition::busyRanks() const {
  return std::inner_product(starts_.begin() + 1, starts_.end(), starts_.begin(), 0, std::plus<>(), std::greater<>());
}

PetscSFNode Partition::locate(PetscInt global) const {
  const auto start = std::upper_bound(starts_.begin(), starts_.end(), global) - 1;
  return {static_cast<int>(start - starts_.begin()), global - *start};
}

static std::vector<PetscSFNode> locateAll(const Partition &partition, const std::vector<PetscInt> &items) {
  std::vector<PetscSFNode> owners;
  owners.reserve(items.size());
  for (const PetscInt item : items) owners.push_back(partition.locate(item));
  return owners;
}

// To ask whether there are any ghosts costs as much as to link them, so that is done only if there may well be none.
Halo::Halo(const Partition &partition, const std::vector<PetscInt> &ghosts, int width) {
  if (partition.busyRanks() > 1 || anyOver(partition.comm(), !ghosts.empty()))
    link(partition.comm(), partition.owned(), locateAll(partition, ghosts), width);
}

Halo::Halo(MPI_Comm comm, PetscInt owned, const std::vector<PetscSFNode> &owners, int width) {
  if (sizeOf(comm) > 1 || !owners.empty()) link(comm, owned, owners, width);
}

void Halo::link(MPI_Comm comm, PetscInt owned, const std::vector<PetscSFNode> &owners, int width) {
  std::vector<PetscSFNode> values;
  values.reserve(owners.size() * width);
  for (const PetscSFNode &owner : owners)
    for (int k = 0; k < width; ++k) values.push_back({owner.rank, owner.index * width + k});
  TRY(PetscSFCreate(comm, forest_.put()));
  TRY(PetscSFSetGraph(forest_, owned * width, static_cast<PetscInt>(values.size()), nullptr, PETSC_COPY_VALUES,
                      values.data(), PETSC_COPY_VALUES));
  TRY(PetscSFSetUp(forest_));
}

} // namespace taormtr
