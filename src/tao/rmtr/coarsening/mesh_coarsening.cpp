#include "tao/rmtr/coarsening/mesh_coarsening.hpp"

#include "tao/rmtr/coarsening/coarse_nodes.hpp"
#include "tao/rmtr/coarsening/linear_weights.hpp"
#include "tao/rmtr/coarsening/twin_basis.hpp"

#include <algorithm>
#include <optional>

namespace taormtr {
namespace {

// One step from a level to the next. Coarse nodes have local numbers too: the owned ones, and then ghosts.
class Coarsening {
public:
  Coarsening(const NodeGraph &fine, const CoarseNodes &choice);

  const Partition &coarseNodes() const { return coarse_; }
  // Adds the nodes whose weights are not exact to `misfits`.
  NodalWeights weights(std::vector<PetscInt> &misfits) const;
  // Returns whether the weights are exact.
  bool findParents(PetscInt node, Parents &parents) const;
  NodeGraph coarseGraph() const;

private:
  PetscInt global(PetscInt coarse) const { return coarse_.globalOf(coarse, coarseGhosts_); }
  Parent parent(PetscInt node, PetscInt coarse) const {
    return {coarse, coarseSites_[coarse].position - fine_.sites[node].position};
  }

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
bool Coarsening::findParents(PetscInt node, Parents &parents) const {
  const auto takeAdjacent = [&] {
    parents.clear();
    for (const PetscInt coarse : adjacent_.columnsOf(node)) parents.push_back(parent(node, coarse));
  };
  takeAdjacent();
  if (parents.empty() || fitConvex(parents)) return true;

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
  if (fitSparse(parents, fine_.dimension) || (all.size() > few && fitSparse(parents = all, fine_.dimension)))
    return true;
  takeAdjacent();
  fitRoughly(parents);
  return false;
}

NodalWeights Coarsening::weights(std::vector<PetscInt> &misfits) const {
  NodalWeights result{{}, coarse_.owned()};
  result.rows.reserve(fine_.nodes.owned(), static_cast<std::size_t>(fine_.nodes.owned()) * 4);
  Parents parents;
  for (PetscInt node = 0; node < fine_.nodes.owned(); ++node) {
    if (!findParents(node, parents)) misfits.push_back(node);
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
    // Two inclusions are no neighbours across the soft material between them.
    const auto link = [&](PetscInt other, PetscInt through) {
      if (other < 0 || !(mayFollow(coarseSites_[coarse], fine_.sites[through]) ||
                         mayFollow(coarseSites_[other], fine_.sites[through])))
        return;
      if (std::exchange(seenBy[other], coarse) != coarse) neighbours.columns.push_back(global(other));
    };
    for (const PetscInt child : children.columnsOf(coarse)) {
      for (const PetscInt other : adjacent_.columnsOf(child)) link(other, child);
      if (child >= fine_.nodes.owned() || nearestOf(child) != coarse) continue;
      for (const PetscInt neighbour : fine_.edges.columnsOf(child))
        link(nearestOf(neighbour), mayFollow(fine_.sites[child], fine_.sites[neighbour]) ? child : neighbour);
    }
    neighbours.endRow();
  }
  return {
      coarse_, std::move(neighbours), {coarseSites_.begin(), coarseSites_.begin() + coarse_.owned()}, fine_.dimension};
}

// A small inclusion or a thin part may have too few kept nodes to show its rotation, which no sweep would find either.
// So some of the nodes that cannot be interpolated are kept too, until the others can.
NodalWeights weighExactly(const NodeGraph &graph, CoarseNodes &choice, std::optional<Coarsening> &step) {
  constexpr int mostRounds = 8;
  MPI_Comm comm = graph.nodes.comm();
  std::vector<PetscInt> misfits;
  NodalWeights weights = step.emplace(graph, choice).weights(misfits);
  for (int round = 1; round <= mostRounds && anyOver(comm, !misfits.empty()); ++round) {
    std::vector<bool> helped(graph.sites.size(), false);
    for (const PetscInt node : misfits) {
      if (helped[node]) continue;
      choice.kept[node] = 1;
      if (choice.twins[node] >= 0) choice.kept[choice.twins[node]] = 1;
      for (const PetscInt neighbour : graph.edges.columnsOf(node))
        for (const PetscInt other : graph.edges.columnsOf(neighbour < graph.nodes.owned() ? neighbour : node))
          helped[neighbour] = helped[other] = true;
    }
    step.emplace(graph, choice);
    Parents parents;
    const auto fits = [&](PetscInt node) { return step->findParents(node, parents); };
    misfits.erase(std::remove_if(misfits.begin(), misfits.end(), fits), misfits.end());
    if (round == mostRounds || !anyOver(comm, !misfits.empty())) weights = step->weights(misfits);
  }
  return weights;
}

NodalWeights identityOn(const Partition &nodes) {
  NodalWeights identity{{}, nodes.owned()};
  for (PetscInt node = 0; node < nodes.owned(); ++node) {
    identity.rows.add(nodes.first() + node, 1);
    identity.rows.endRow();
  }
  return identity;
}

} // namespace

std::vector<NodalWeights> meshInterpolations(NodeGraph graph, int blockSize, CoarseningLimits limits) {
  // Each level of flat cells is stiffer in bending than the last, so a plate's levels end early.
  const PetscInt coarsestOfPlate = std::max<PetscInt>(1500 / blockSize, graph.nodes.total() / 50);
  std::vector<NodalWeights> all;
  const auto hasRoom = [&] { return static_cast<PetscInt>(all.size()) + 1 < limits.levels; };
  while (hasRoom() && graph.nodes.total() * blockSize > limits.coarseSize) {
    CoarseNodes choice = chooseCoarseNodes(graph);
    const auto [flat, twinned] = sumsOver(graph.nodes.comm(), choice.flat, choice.twinned);
    const bool mostlyFlat = 2 * flat > static_cast<double>(graph.nodes.total());
    if (mostlyFlat && !all.empty() && graph.nodes.total() <= coarsestOfPlate) break;
    // The program's own basis cannot change, so a level of the same nodes does the smoothing.
    if (mostlyFlat && all.empty()) all.push_back(identityOn(graph.nodes));
    std::optional<Coarsening> step;
    NodalWeights weights = weighExactly(graph, choice, step);
    if (!hasRoom() || !isWorthALevel(step->coarseNodes().total(), graph.nodes.total())) break;
    all.insert(all.begin(), std::move(weights));
    if (twinned > 0 && all.size() > 1) {
      changeColumnsToTwinBasis(all[1].rows, graph.nodes, choice.twins);
      changeRowsToTwinBasis(all[0].rows, choice.twins);
    }
    graph = step->coarseGraph();
  }
  return all;
}

} // namespace taormtr
