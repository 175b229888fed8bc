#include "tao/rmtr/coarsening/mesh_coarsening.hpp"

#include "tao/rmtr/coarsening/coarse_nodes.hpp"
#include "tao/rmtr/coarsening/linear_weights.hpp"

#include <algorithm>

namespace taormtr {
namespace {

// One step from a level to the next. Coarse nodes have local numbers too: the owned ones, and then ghosts.
class Coarsening {
public:
  Coarsening(const NodeGraph &fine, const CoarseNodes &choice);

  const Partition &coarseNodes() const { return coarse_; }
  NodalWeights weights() const;
  NodeGraph coarseGraph() const;

private:
  PetscInt global(PetscInt coarse) const {
    return coarse < coarse_.owned() ? coarse_.first() + coarse : coarseGhosts_[coarse - coarse_.owned()];
  }
  Parent parent(PetscInt node, PetscInt coarse) const {
    return {coarse, coarseSites_[coarse].position - fine_.sites[node].position};
  }
  void findParents(PetscInt node, Parents &parents) const;

  const NodeGraph &fine_;
  Partition coarse_;
  std::vector<PetscInt> coarseGhosts_;
  std::vector<Site> coarseSites_;
  SparseRows adjacent_; // for each local fine node: itself if it is kept, or else its near kept nodes, nearest first
};

Coarsening::Coarsening(const NodeGraph &fine, const CoarseNodes &choice)
    : fine_(fine), coarse_(fine.nodes.comm(), std::count(choice.kept.begin(), choice.kept.end(), 1)) {
  const PetscInt owned = fine.nodes.owned();
  std::vector<PetscInt> numbers(fine.sites.size(), -1);
  for (PetscInt node = 0; node < owned; ++node)
    if (choice.kept[node]) {
      numbers[node] = coarse_.first() + static_cast<PetscInt>(coarseSites_.size());
      coarseSites_.push_back(fine.sites[node]);
    }
  Halo(fine.nodes, fine.ghosts).fetch(numbers.data(), numbers.data() + owned);

  std::vector<std::pair<double, PetscInt>> found;
  for (PetscInt node = 0; node < owned; ++node) {
    found.clear();
    if (choice.kept[node]) found.emplace_back(0, numbers[node]);
    for (PetscInt k = fine.edges.starts[node]; !choice.kept[node] && k < fine.edges.starts[node + 1]; ++k)
      if (const PetscInt other = fine.edges.columns[k]; choice.near[k] && numbers[other] >= 0)
        found.emplace_back(length(fine.offset(node, other)), numbers[other]);
    std::sort(found.begin(), found.end());
    for (const auto &[distance, coarse] : found) adjacent_.add(coarse, distance);
    adjacent_.endRow();
  }
  adjacent_.append(fetchRows(fine.nodes, adjacent_, fine.ghosts));
  coarseGhosts_ = localize(coarse_, adjacent_.columns);
  fetchSites(coarse_, coarseGhosts_, coarseSites_);
}

// The kept neighbours if they surround the node, and otherwise the nearest of those of its neighbours.
void Coarsening::findParents(PetscInt node, Parents &parents) const {
  const auto takeAdjacent = [&] {
    parents.clear();
    for (const PetscInt coarse : adjacent_.columnsOf(node)) parents.push_back(parent(node, coarse));
  };
  takeAdjacent();
  if (parents.empty() || fitConvex(parents)) return;

  takeAdjacent();
  for (const PetscInt neighbour : fine_.edges.columnsOf(node))
    for (const PetscInt coarse : adjacent_.columnsOf(neighbour))
      if (mayFollow(fine_.sites[node], fine_.sites[neighbour]) && mayFollow(fine_.sites[node], coarseSites_[coarse]) &&
          std::none_of(parents.begin(), parents.end(), [&](const Parent &known) { return known.index == coarse; }))
        parents.push_back(parent(node, coarse));
  std::sort(parents.begin(), parents.end(), [](const Parent &a, const Parent &b) {
    return std::pair(inner(a.offset, a.offset), a.index) < std::pair(inner(b.offset, b.offset), b.index);
  });
  // On stretched cells the nearest may all lie in one line.
  const Parents all = parents;
  const auto few = static_cast<std::size_t>(3 * fine_.dimension);
  parents.resize(std::min(few, all.size()));
  if (fitSparse(parents, fine_.dimension) || (all.size() > few && fitSparse(parents = all, fine_.dimension))) return;
  takeAdjacent();
  fitRoughly(parents);
}

NodalWeights Coarsening::weights() const {
  NodalWeights result{{}, coarse_.owned()};
  result.rows.reserve(fine_.nodes.owned(), static_cast<std::size_t>(fine_.nodes.owned()) * 4);
  Parents parents;
  for (PetscInt node = 0; node < fine_.nodes.owned(); ++node) {
    findParents(node, parents);
    for (Parent &entry : parents) entry.index = global(entry.index);
    std::sort(parents.begin(), parents.end(), [](const Parent &a, const Parent &b) { return a.index < b.index; });
    for (const Parent &entry : parents) result.rows.add(entry.index, entry.weight);
    result.rows.endRow();
  }
  return result;
}

// Two kept nodes are neighbours if they share a fine one, or if the fine nodes nearest to them touch. The Galerkin
// matrix has more neighbours than these, and would make each level's step longer than the last.
NodeGraph Coarsening::coarseGraph() const {
  const SparseRows children = adjacent_.transposed(static_cast<PetscInt>(coarseSites_.size()));
  const auto nearestOf = [&](PetscInt node) {
    return adjacent_.length(node) > 0 ? adjacent_.columns[adjacent_.starts[node]] : -1;
  };
  SparseRows neighbours;
  std::vector<PetscInt> seenBy(coarseSites_.size(), -1);
  for (PetscInt coarse = 0; coarse < coarse_.owned(); ++coarse) {
    const auto link = [&](PetscInt other) {
      if (other >= 0 && std::exchange(seenBy[other], coarse) != coarse) neighbours.columns.push_back(global(other));
    };
    for (const PetscInt child : children.columnsOf(coarse)) {
      for (const PetscInt other : adjacent_.columnsOf(child)) link(other);
      if (child < fine_.nodes.owned() && nearestOf(child) == coarse)
        for (const PetscInt neighbour : fine_.edges.columnsOf(child)) link(nearestOf(neighbour));
    }
    neighbours.endRow();
  }
  return {coarse_, std::move(neighbours), {coarseSites_.begin(), coarseSites_.begin() + coarse_.owned()}, fine_.dimension};
}

} // namespace

std::vector<NodalWeights> meshInterpolations(NodeGraph graph, int blockSize, CoarseningLimits limits) {
  // Below a level of flat cells the plate's bending is lost, so that level is better solved directly if it is small.
  const PetscInt directSize = getenv("DIRECT") ? atoi(getenv("DIRECT")) : 3000;
  std::vector<NodalWeights> all;
  while (static_cast<PetscInt>(all.size()) + 1 < limits.levels && graph.nodes.total() * blockSize > limits.coarseSize) {
    CoarseNodes choice = chooseCoarseNodes(graph, true);
    if (2 * sumOver(graph.nodes.comm(), choice.flat) > graph.nodes.total() && !getenv("KEEP")) {
      if (!all.empty() && graph.nodes.total() * blockSize <= directSize) break;
      choice = chooseCoarseNodes(graph, false);
    }
    const Coarsening step(graph, choice);
    if (!isWorthALevel(step.coarseNodes().total(), graph.nodes.total())) break;
    all.insert(all.begin(), step.weights());
    graph = step.coarseGraph();
  }
  return all;
}

} // namespace taormtr
