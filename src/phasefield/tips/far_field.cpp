#include "phasefield/tips/far_field.hpp"

#include "phasefield/mesh/levels/thinning.hpp"

#include <numeric>

namespace phasefield {
namespace {

// Collective. The rows of `right` belong to these nodes. A pattern on the left gives a pattern.
SparseRows product(SparseRows left, const Partition &nodes, SparseRows right) {
  right.append(fetchRows(nodes, right, localize(nodes, left.columns)));
  SparseRows result;
  result.reserve(left.rows(), 2 * left.columns.size());
  const bool weighted = !left.values.empty();
  for (PetscInt row = 0; row < left.rows(); ++row) {
    const std::size_t first = result.columns.size();
    for (PetscInt k = left.starts[row]; k < left.starts[row + 1]; ++k)
      for (PetscInt j = right.starts[left.columns[k]]; j < right.starts[left.columns[k] + 1]; ++j) {
        std::size_t place = first;
        while (place < result.columns.size() && result.columns[place] != right.columns[j]) ++place;
        if (place == result.columns.size()) result.add(right.columns[j], 0);
        if (weighted) result.values[place] += left.values[k] * right.values[j];
      }
    result.endRow();
  }
  return result;
}

SparseRows someRows(const SparseRows &all, const std::vector<PetscInt> &rows) {
  SparseRows some;
  for (const PetscInt row : rows) {
    for (PetscInt k = all.starts[row]; k < all.starts[row + 1]; ++k) some.add(all.columns[k], all.values[k]);
    some.endRow();
  }
  return some;
}

// Collective. To within a tenth.
double reachOfNearest(MPI_Comm comm, const std::vector<double> &distances, double reach, double count) {
  constexpr int bins = 64;
  constexpr double ratio = 0.9;
  std::array<double, bins> counts{};
  for (const double distance : distances)
    if (distance < reach)
      ++counts[static_cast<int>(std::min(std::log(distance / reach) / std::log(ratio), bins - 1.0))];
  reduceInPlace(comm, counts.data(), bins, MPI_SUM);
  double within = std::accumulate(counts.begin(), counts.end(), 0.0);
  for (int bin = 0; bin + 1 < bins && within > count; reach *= ratio) within -= counts[bin++];
  return reach;
}

} // namespace

FarField thinAround(NodeLevel finest, const std::vector<double> &distances, const std::vector<char> &inner, double reach,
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

  std::vector<double> remaining;
  remaining.reserve(origins.size());
  for (const PetscInt origin : origins) remaining.push_back(distances[origin]);
  reach = reachOfNearest(level.nodes.comm(), remaining, reach, mostNodes);
  std::vector<PetscInt> kept;
  for (PetscInt node = 0; node < level.nodes.owned(); ++node)
    if (remaining[node] <= reach) kept.push_back(node);

  FarField field;
  field.level.nodes = Partition(level.nodes.comm(), static_cast<PetscInt>(kept.size()));
  SparseRows outer; // the same renumbering as the weights have at first, without the inner nodes
  for (PetscInt node = 0; node < level.nodes.owned(); ++node) {
    if (remaining[node] <= reach) {
      const PetscInt number = field.level.nodes.first() + static_cast<PetscInt>(field.origins.size());
      field.weights.add(number, 1);
      if (!inner[origins[node]]) outer.add(number, 1);
      field.origins.push_back(origins[node]);
      field.level.marks.push_back(level.marks[node] & ~NodeLevel::pinned);
    }
    field.weights.endRow();
    outer.endRow();
  }
  field.level.parents = product(someRows(level.parents, kept), level.nodes, field.weights);
  SparseRows joined;
  for (const PetscInt node : kept) {
    if (!inner[origins[node]] && level.joined.rows() > 0)
      for (const PetscInt other : level.joined.columnsOf(node)) joined.columns.push_back(other);
    joined.endRow();
  }
  field.level.joined = product(joined, level.nodes, outer);
  for (; !steps.empty(); steps.pop_back())
    field.weights = product(std::move(steps.back().first), steps.back().second, std::move(field.weights));
  return field;
}

} // namespace phasefield
