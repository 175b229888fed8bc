#include "phasefield/teams.hpp"

namespace phasefield {

Teams::~Teams() {
  for (auto &[size, team] : teams_) {
    (void)PetscCommDestroy(&team.second);
    MPI_Comm_free(&team.first);
  }
}

int Teams::sizeFor(double work, double leastOfRank, int ranks) {
  if (work >= leastOfRank * ranks) return ranks;
  int size = 1;
  while (work >= leastOfRank * 2 * size) size *= 2;
  return size;
}

MPI_Comm Teams::ofSize(int size) {
  if (size == sizeOf(all_)) return all_;
  if (rankOf(all_) >= size) return MPI_COMM_NULL;
  const auto [entry, isNew] = teams_.try_emplace(size);
  auto &[team, duplicate] = entry->second;
  if (!isNew) return duplicate;
  MPI_Group everyone = MPI_GROUP_NULL, members = MPI_GROUP_NULL;
  int range[1][3] = {{0, size - 1, 1}};
  TRY_MPI(MPI_Comm_group(all_, &everyone));
  TRY_MPI(MPI_Group_range_incl(everyone, 1, range, &members));
  TRY_MPI(MPI_Comm_create_group(all_, members, size, &team));
  for (MPI_Group *group : {&everyone, &members}) TRY_MPI(MPI_Group_free(group));
  TRY(PetscCommDuplicate(team, &duplicate, nullptr));
  return duplicate;
}

} // namespace phasefield
