#include "phasefield/mesh/levels/thinning.hpp"

#include "phasefield/mesh/levels/sides.hpp"

#include <algorithm>

namespace phasefield {
namespace {

// A level's links, by local numbers.
struct LocalLinks {
  explicit LocalLinks(const NodeLevel &level) : parents(&level.parents), joined(&level.joined) {
    if (level.nodes.owned() == level.nodes.total()) return;
    parents = &(ownParents = level.parents);
    joined = &(ownJoined = level.joined);
    std::vector<PetscInt> all = ownParents.columns;
    all.insert(all.end(), ownJoined.columns.begin(), ownJoined.columns.end());
    ghosts = localize(level.nodes, all);
    const auto middle = all.begin() + ownParents.starts.back();
    ownParents.columns.assign(all.begin(), middle);
    ownJoined.columns.assign(middle, all.end());
  }

  const SparseRows *parents, *joined;
  std::vector<PetscInt> ghosts;
  SparseRows ownParents, ownJoined;
};

// A twin shares the fate of the node that it stands for.
std::vector<std::uint8_t> findKept(const NodeLevel &level, const LocalLinks &links) {
  const PetscInt owned = level.nodes.owned();
  std::vector<std::uint8_t> kept(owned + links.ghosts.size(), 0);
  for (const PetscInt parent : links.parents->columns) kept[parent] = 1;
  Halo(level.nodes, links.ghosts).combine(kept.data() + owned, kept.data(), MPI_MAX);
  for (PetscInt node = 0; node < owned; ++node)
    if (level.marks[node] & NodeLevel::twin)
      kept[node] = kept[node - 1];
    else if (level.marks[node] & NodeLevel::pinned || level.parents.length(node) == 0)
      kept[node] = 1;
  return kept;
}

SparseRows weightsOfKept(const NodeLevel &level, const SparseRows &parents, const std::vector<std::uint8_t> &kept) {
  SparseRows weights;
  weights.reserve(parents.rows(), parents.columns.size() + parents.rows());
  for (PetscInt node = 0, original = 0; node < parents.rows(); ++node) {
    if (!(level.marks[node] & NodeLevel::twin)) original = node;
    if (kept[node]) weights.add(original, 1);
    for (PetscInt k = parents.starts[node]; !kept[node] && k < parents.starts[node + 1]; ++k)
      weights.add(parents.columns[k], parents.values[k]);
    weights.endRow();
  }
  return weights;
}

// Away from cracks, it is enough to follow the links that end at a kept node. `weights` has the ghosts' rows too.
SparseRows joinCoarseNodes(const NodeLevel &fine, const SparseRows &joined, SparseRows weights,
                           const Partition &nodes) {
  const std::vector<PetscInt> ghosts = localize(nodes, weights.columns);
  const PetscInt count = nodes.owned() + static_cast<PetscInt>(ghosts.size());
  weights.values.clear();
  const SparseRows supports = weights.transposed(count);
  std::vector<PetscInt> coarseSeenBy(count, -1), fineSeenBy(weights.rows(), -1);
  SparseRows pattern;
  pattern.columns.reserve(joined.columns.size() / 2);
  for (PetscInt node = 0; node < count; ++node) {
    coarseSeenBy[node] = node;
    for (const PetscInt member : supports.columnsOf(node)) {
      if (member >= fine.nodes.owned()) break;
      const bool atCrack = fine.marks[member] & NodeLevel::atCrack;
      for (const PetscInt neighbour : joined.columnsOf(member)) {
        if ((!atCrack && weights.length(neighbour) > 1) || std::exchange(fineSeenBy[neighbour], node) == node) continue;
        for (const PetscInt other : weights.columnsOf(neighbour))
          if (std::exchange(coarseSeenBy[other], node) != node)
            pattern.columns.push_back(nodes.globalOf(other, ghosts));
      }
    }
    pattern.endRow();
  }
  return mergeOntoOwners(nodes, ghosts, std::move(pattern));
}

} // namespace

std::optional<Thinning> thinOut(const NodeLevel &fine) {
  const LocalLinks links(fine);
  const std::vector<std::uint8_t> kept = findKept(fine, links);
  const auto [dropped, joints] = sumsOver(
      fine.nodes.comm(), std::count(kept.begin(), kept.begin() + fine.nodes.owned(), 0), fine.joined.columns.size());
  if (dropped == 0) return {};

  Thinning result{{}, weightsOfKept(fine, *links.parents, kept), {}};
  Sides sides = findSides(fine, links.ghosts, result.weights, *links.joined);
  result.weights.columns = std::move(sides.ofWeights);
  result.origins = std::move(sides.origins);
  NodeLevel &coarse = result.coarse = {sides.nodes, {}, {}, std::move(sides.marks)};

  SparseRows withGhosts = result.weights;
  withGhosts.append(fetchRows(fine.nodes, result.weights, links.ghosts));
  const SparseRows &parents = *links.parents;
  for (const PetscInt origin : result.origins) {
    for (PetscInt k = parents.starts[origin]; k < parents.starts[origin + 1]; ++k)
      coarse.parents.add(*withGhosts.columnsOf(parents.columns[k]).begin(), parents.values[k]);
    coarse.parents.endRow();
  }
  if (joints > 0) coarse.joined = joinCoarseNodes(fine, *links.joined, std::move(withGhosts), coarse.nodes);
  return result;
}

std::vector<Owned<Mat>> createInterpolations(const NodeLevel &finest, int blockSize, double leastOfRank) {
  // On several ranks each level costs messages, however small it is. Idle ranks must not change the iterates.
  const double smallEnough =
      finest.nodes.busyRanks() > 1 ? std::clamp(2 * leastOfRank, 150.0, 400.0) : 150; // in unknowns
  constexpr double large = 2000, mostKept = 0.7;
  const auto unknownsOf = [&](const NodeLevel &level) { return static_cast<double>(level.nodes.total()) * blockSize; };
  std::vector<Owned<Mat>> interpolations;
  std::optional<Thinning> last;
  for (const NodeLevel *level = &finest; unknownsOf(*level) > smallEnough; level = &last->coarse) {
    const double before = unknownsOf(*level);
    std::optional<Thinning> next = thinOut(*level);
    while (next && unknownsOf(next->coarse) > mostKept * before) {
      std::optional<Thinning> further = thinOut(next->coarse);
      if (!further) break;
      further->weights = product(std::move(next->weights), next->coarse.nodes, std::move(further->weights));
      next = std::move(further);
    }
    // Where a large coarse mesh keeps a level from shrinking, the solver coarsens that mesh by itself.
    if (!next || unknownsOf(next->coarse) > (before > large ? mostKept : 0.9) * before) break;
    gatherOnFewerRanks(next->coarse, leastOfRank);
    const Partition &nodes = next->coarse.nodes;
    Owned<Mat> &repeated = *interpolations.emplace(interpolations.begin());
    TRY(MatCreateMAIJ(matrixFromRows(nodes.comm(), next->weights, nodes.owned()), blockSize, repeated.put()));
    last = std::move(next);
  }
  return interpolations;
}

} // namespace phasefield
