#include "phasefield/mesh/levels/node_level.hpp"

#include "phasefield/exchange.hpp"

#include <algorithm>

namespace phasefield {

SparseRows parentsFrom(const Partition &nodes, const std::vector<Owned<Mat>> &interpolations, PetscInt blockSize) {
  struct Link {
    PetscInt child, parent;
    double weight;
  };
  std::vector<Link> links;
  std::vector<int> ranks;
  std::vector<PetscInt> names(nodes.owned()); // of a level's owned nodes, on the finest
  std::iota(names.begin(), names.end(), nodes.first());
  for (auto level = interpolations.rbegin(); level != interpolations.rend(); ++level) {
    PetscInt columns = 0;
    TRY(MatGetLocalSize(*level, nullptr, &columns));
    const Partition coarse(nodes.comm(), columns / blockSize);
    SparseRows weights = localRows(*level, blockSize);
    const std::vector<PetscInt> ghosts = localize(coarse, weights.columns);
    std::vector<PetscInt> coarseNames(coarse.owned() + ghosts.size(), -1);
    for (PetscInt node = 0; node < weights.rows(); ++node)
      if (const PetscInt k = weights.starts[node]; weights.length(node) == 1 && std::abs(weights.values[k] - 1) < 1e-9)
        coarseNames[weights.columns[k]] = std::max(coarseNames[weights.columns[k]], names[node]);
    const Halo halo(coarse, ghosts);
    halo.combine(coarseNames.data() + coarse.owned(), coarseNames.data(), MPI_MAX);
    halo.fetch(coarseNames.data(), coarseNames.data() + coarse.owned());
    for (PetscInt node = 0; node < weights.rows(); ++node)
      for (PetscInt k = weights.starts[node]; k < weights.starts[node + 1]; ++k)
        if (const PetscInt parent = coarseNames[weights.columns[k]];
            names[node] >= 0 && parent >= 0 && parent != names[node]) {
          links.push_back({names[node], parent, weights.values[k]});
          ranks.push_back(static_cast<int>(nodes.locate(names[node]).rank));
        }
    names.assign(coarseNames.begin(), coarseNames.begin() + coarse.owned());
  }
  const Mail<Link> mail(nodes.comm(), std::move(links), ranks);
  SparseRows children;
  for (const Link &link : mail.received()) {
    children.add(link.child - nodes.first(), link.weight);
    children.endRow();
  }
  SparseRows parents = children.transposed(nodes.owned());
  for (PetscInt &column : parents.columns) column = mail.received()[column].parent;
  return parents;
}

NodeLevel movedTo(const Partition &owners, const NodeLevel &level) {
  if (sizeOf(owners.comm()) == 1) return level;
  std::vector<PetscInt> wanted(owners.owned());
  std::iota(wanted.begin(), wanted.end(), owners.first());
  NodeLevel moved{owners, fetchRows(level.nodes, level.parents, wanted), {}, std::vector<std::uint8_t>(wanted.size())};
  if (anyOver(owners.comm(), level.joined.rows() > 0)) moved.joined = fetchPattern(level.nodes, level.joined, wanted);
  Halo(level.nodes, wanted).fetch(level.marks.data(), moved.marks.data());
  if (!wanted.empty()) moved.marks[0] &= ~NodeLevel::twin;
  return moved;
}

void gatherOnFewerRanks(NodeLevel &level, double leastOfRank) {
  const Partition &nodes = level.nodes;
  const auto total = static_cast<double>(nodes.total());
  if (nodes.busyRanks() == 1 || total >= leastOfRank * nodes.busyRanks()) return;
  // With room to spare, so that the next level need not move again.
  const auto groups = static_cast<PetscInt64>(std::max(1.0, total / (4 * leastOfRank)));
  const int rank = rankOf(nodes.comm());
  bool leads = false;
  PetscInt end = nodes.total();
  for (PetscInt64 group = groups - 1; group >= 0; --group) {
    const auto node = static_cast<PetscInt>(group * nodes.total() / groups);
    const PetscSFNode leader = nodes.locate(node);
    if (leader.rank > rank) end = node - leader.index;
    leads = leads || leader.rank == rank;
  }
  level = movedTo(Partition(nodes.comm(), leads ? end - nodes.first() : 0), level);
}

SparseRows mergeOntoOwners(const Partition &nodes, const std::vector<PetscInt> &ghosts, SparseRows pattern) {
  if (sizeOf(nodes.comm()) == 1) return pattern;
  using Entry = std::array<PetscInt, 2>;
  std::vector<Entry> entries;
  std::vector<int> ranks;
  for (PetscInt row = nodes.owned(); row < pattern.rows(); ++row) {
    const PetscSFNode owner = nodes.locate(ghosts[row - nodes.owned()]);
    for (const PetscInt column : pattern.columnsOf(row)) entries.push_back({owner.index, column});
    ranks.resize(entries.size(), static_cast<int>(owner.rank));
  }
  entries = Mail<Entry>(nodes.comm(), entries, ranks).received();
  std::sort(entries.begin(), entries.end());
  SparseRows merged;
  merged.columns.reserve(pattern.starts[nodes.owned()] + entries.size());
  auto next = entries.begin();
  for (PetscInt row = 0; row < nodes.owned(); ++row) {
    const SparseRows::Columns own = pattern.columnsOf(row);
    merged.columns.insert(merged.columns.end(), own.begin(), own.end());
    const auto first = next;
    for (; next != entries.end() && (*next)[0] == row; ++next) merged.columns.push_back((*next)[1]);
    next == first ? merged.endRow() : merged.endDistinctRow();
  }
  return merged;
}

} // namespace phasefield
