#include "tao/rmtr/coarsening/twin_basis.hpp"

#include <cmath>
#include <map>

namespace taormtr {

using Row = std::map<PetscInt, double>;

static void append(SparseRows &rows, const Row &row) {
  constexpr double cancelled = 1e-7;
  for (const auto &[column, value] : row)
    if (std::abs(value) > cancelled) rows.add(column, value);
  rows.endRow();
}

void changeColumnsToTwinBasis(SparseRows &weights, const Partition &nodes, const std::vector<PetscInt> &twins) {
  std::vector<PetscInt> local = weights.columns;
  const std::vector<PetscInt> ghosts = localize(nodes, local);
  std::vector<PetscInt> globalTwins(nodes.owned() + ghosts.size());
  for (PetscInt node = 0; node < nodes.owned(); ++node)
    globalTwins[node] = twins[node] < 0 ? -1 : nodes.first() + twins[node];
  Halo(nodes, ghosts).fetch(globalTwins.data(), globalTwins.data() + nodes.owned());
  SparseRows changed;
  for (PetscInt fine = 0; fine < weights.rows(); ++fine) {
    Row row;
    for (PetscInt k = weights.starts[fine]; k < weights.starts[fine + 1]; ++k) {
      const PetscInt node = weights.columns[k], twin = globalTwins[local[k]];
      row[node] += twin < 0 || node < twin ? weights.values[k] : -weights.values[k];
      if (twin >= 0) row[twin] += weights.values[k];
    }
    append(changed, row);
  }
  weights = std::move(changed);
}

void changeRowsToTwinBasis(SparseRows &weights, const std::vector<PetscInt> &twins) {
  SparseRows changed;
  for (PetscInt node = 0; node < weights.rows(); ++node) {
    Row row;
    const auto add = [&](PetscInt from, double factor) {
      for (PetscInt k = weights.starts[from]; k < weights.starts[from + 1]; ++k)
        row[weights.columns[k]] += factor * weights.values[k];
    };
    add(node, twins[node] < 0 ? 1 : node < twins[node] ? 0.5 : -0.5);
    if (twins[node] >= 0) add(twins[node], 0.5);
    append(changed, row);
  }
  weights = std::move(changed);
}

} // namespace taormtr
