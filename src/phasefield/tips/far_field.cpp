#include "phasefield/tips/far_field.hpp"

#include "phasefield/mesh/levels/thinning.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace phasefield {
namespace {

SparseRows someRows(const SparseRows &all, const std::vector<PetscInt> &rows) {
  SparseRows some;
  for (const PetscInt row : rows) {
    for (PetscInt k = all.starts[row]; k < all.starts[row + 1]; ++k) some.add(all.columns[k], all.values[k]);
    some.endRow();
  }
  return some;
}

// Collective. To within a tenth.
double reachOfNearest(MPI_Comm comm, const std::vector<double> &distances, double count) {
  constexpr int bins = 128;
  constexpr double ratio = 0.9;
  double reach = maxOver(comm, distances.empty() ? 0 : *std::max_element(distances.begin(), distances.end()));
  std::array<double, bins> counts{};
  for (const double distance : distances)
    ++counts[distance > 0 ? static_cast<int>(std::min(std::log(distance / reach) / std::log(ratio), bins - 1.0))
                          : bins - 1];
  reduceInPlace(comm, counts.data(), bins, MPI_SUM);
  double within = std::accumulate(counts.begin(), counts.end(), 0.0);
  for (int bin = 0; bin + 1 < bins && within > count; reach *= ratio) within -= counts[bin++];
  return reach;
}

} // namespace

FarField cutOut(const NodeLevel &level, const std::vector<char> &kept, const std::vector<char> &inner) {
  FarField field;
  for (PetscInt node = 0; node < level.nodes.owned(); ++node)
    if (kept[node]) field.origins.push_back(node);
  field.level.nodes = Partition(level.nodes.comm(), static_cast<PetscInt>(field.origins.size()));
  SparseRows outer, joined; // the former is as the weights are, without the inner nodes
  for (PetscInt node = 0, number = field.level.nodes.first(); node < level.nodes.owned(); ++node) {
    if (kept[node]) {
      if (!inner[node]) {
        outer.add(number, 1);
        for (const PetscInt other : level.joined.columnsOf(node)) joined.columns.push_back(other);
      }
      joined.endRow();
      field.weights.add(number++, 1);
      const bool isTwin = level.marks[node] & NodeLevel::twin && kept[node - 1];
      field.level.marks.push_back((level.marks[node] & NodeLevel::atCrack) | (isTwin ? NodeLevel::twin : 0));
    }
    field.weights.endRow();
    outer.endRow();
  }
  field.level.parents = product(someRows(level.parents, field.origins), level.nodes, field.weights);
  field.level.joined = product(joined, level.nodes, outer);
  return field;
}

FarField thinAround(NodeLevel finest, const std::vector<double> &distances, const std::vector<char> &inner,
                    double mostNodes) {
  NodeLevel level = std::move(finest);
  std::vector<std::pair<SparseRows, Partition>> steps;
  std::vector<PetscInt> origins(level.nodes.owned());
  std::iota(origins.begin(), origins.end(), 0);
  while (std::optional<Thinning> next = thinOut(level)) {
    for (PetscInt &origin : next->origins) origin = origins[origin];
    origins = std::move(next->origins);
    level = std::move(next->coarse);
    steps.emplace_back(std::move(next->weights), level.nodes);
  }
  level.joined.starts.resize(origins.size() + 1, level.joined.starts.back());

  std::vector<double> remaining;
  remaining.reserve(origins.size());
  for (const PetscInt origin : origins) remaining.push_back(distances[origin]);
  const double reach = reachOfNearest(level.nodes.comm(), remaining, mostNodes);
  std::vector<char> kept, isInner;
  for (const PetscInt origin : origins) {
    kept.push_back(distances[origin] <= reach);
    isInner.push_back(inner[origin]);
  }
  FarField field = cutOut(level, kept, isInner);
  for (PetscInt &origin : field.origins) origin = origins[origin];
  for (; !steps.empty(); steps.pop_back())
    field.weights = product(std::move(steps.back().first), steps.back().second, std::move(field.weights));
  return field;
}

} // namespace phasefield
