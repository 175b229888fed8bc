#include "tao/rmtr/coarsening/aggregation.hpp"

#include <algorithm>
#include <cmath>

namespace taormtr {
namespace {

constexpr PetscInt none = -1;

struct Couplings {
  SparseRows strong;          // by local numbers
  std::vector<double> totals; // what each node's value is tied with: to its strong neighbours, and to the ground
};

// One over each component's mean diagonal entry, so that all fields count alike.
std::array<double, largestBlockSize> componentWeights(const BlockMatrix &matrix) {
  std::array<double, largestBlockSize> weights{1};
  const std::array<double, largestBlockSize> sizes = matrix.blockSize() > 1 ? componentDiagonals(matrix) : weights;
  for (int c = 0; c < matrix.blockSize(); ++c) weights[c] = sizes[c] > 0 ? 1 / sizes[c] : 0;
  return weights;
}

// The trace of an elastic block is an entry of a Laplacian. A mass matrix has no negative entry, and counts by size.
Couplings couplingsOf(const BlockMatrix &matrix) {
  constexpr double strongShare = 0.2;
  const std::size_t size = matrix.blockSize();
  const std::array<double, largestBlockSize> weights = componentWeights(matrix);
  Couplings result;
  result.strong.reserve(matrix.rows(), matrix.own().starts[matrix.rows()]);
  reserveLarge(result.totals, matrix.rows());
  std::vector<std::pair<PetscInt, double>> row;
  for (PetscInt node = 0; node < matrix.rows(); ++node) {
    row.clear();
    double sum = 0, largest = 0, smallest = 0;
    forBlocks(matrix, node, [&](PetscInt column, PetscInt k, const BlockRows &part) {
      double trace = 0;
      for (std::size_t c = 0; c < size; ++c) trace += weights[c] * part.values[(k * size + c) * size + c];
      sum += trace;
      if (column == node || !std::isfinite(trace)) return;
      row.emplace_back(column, -trace);
      largest = std::max(largest, -trace);
      smallest = std::min(smallest, -trace);
    });
    // Where a degenerate energy has no curvature yet, the pattern is all that there is to go by.
    if (sum == 0 && largest == 0 && smallest == 0)
      for (auto &coupling : row) largest = coupling.second = 1;
    const double sign = largest > 0 ? 1 : -1, threshold = strongShare * (largest > 0 ? largest : -smallest);
    double total = size == 1 && largest > 0 && sum > 0 ? sum : 0;
    for (const auto &[column, value] : row)
      if (sign * value > threshold) {
        result.strong.add(column, sign * value);
        total += sign * value;
      }
    result.strong.endRow();
    result.totals.push_back(total);
  }
  return result;
}

// A node whose strong neighbours are all free founds an aggregate of them. The others join their strongest neighbour.
PetscInt formAggregates(const SparseRows &strong, std::vector<PetscInt> &aggregates) {
  const PetscInt owned = strong.rows();
  PetscInt count = 0;
  const auto found = [&](PetscInt node) {
    aggregates[node] = count;
    for (const PetscInt other : strong.columnsOf(node))
      if (other < owned && aggregates[other] == none) aggregates[other] = count;
    ++count;
  };
  for (PetscInt node = 0; node < owned; ++node) {
    const auto neighbours = strong.columnsOf(node);
    if (aggregates[node] == none && strong.length(node) > 0 &&
        std::all_of(neighbours.begin(), neighbours.end(), [&](PetscInt other) { return aggregates[other] == none; }))
      found(node);
  }
  const std::vector<PetscInt> cores = aggregates;
  for (PetscInt node = 0; node < owned; ++node) {
    double strongest = 0;
    for (PetscInt k = strong.starts[node]; cores[node] == none && k < strong.starts[node + 1]; ++k)
      if (cores[strong.columns[k]] != none && strong.values[k] > strongest) {
        strongest = strong.values[k];
        aggregates[node] = cores[strong.columns[k]];
      }
  }
  return count;
}

// In 3D, where rows are long and most couplings cross between aggregates, smoothed weights triple the cost of the
// largest Galerkin product. For a scalar problem that is more than the V-cycles that they save.
bool smoothingPays(const BlockMatrix &matrix, const SparseRows &strong, const std::vector<PetscInt> &aggregates) {
  constexpr double shortRow = 10;
  double surplus = 0;
  for (PetscInt node = 0; node < matrix.rows(); ++node)
    for (const PetscInt other : strong.columnsOf(node)) surplus += aggregates[other] != aggregates[node] ? 1 : -1;
  const auto [crossing, entries, rows] = sumsOver(matrix.comm(), surplus, matrix.blocks(), matrix.rows());
  return crossing <= 0 || entries <= shortRow * rows;
}

} // namespace

NodalWeights aggregate(const BlockMatrix &matrix, bool isFinest) {
  constexpr double damping = 2.0 / 3;
  const auto [strong, totals] = couplingsOf(matrix);
  const PetscInt owned = matrix.rows();
  std::vector<PetscInt> aggregates(owned + matrix.ghosts().size(), none);
  NodalWeights result{{}, formAggregates(strong, aggregates)};
  const PetscInt first = Partition(matrix.comm(), result.ownedCoarse).first();
  for (PetscInt node = 0; node < owned; ++node) aggregates[node] += aggregates[node] == none ? 0 : first;
  Halo(Partition(matrix.comm(), owned), matrix.ghosts()).fetch(aggregates.data(), aggregates.data() + owned);

  const bool smoothed = !isFinest || matrix.blockSize() > 1 || smoothingPays(matrix, strong, aggregates);

  // One Jacobi step on each aggregate's indicator.
  SparseRows &rows = result.rows;
  rows.reserve(owned, strong.columns.size() + owned);
  for (PetscInt node = 0; node < owned; ++node) {
    const auto add = [&](PetscInt coarse, double weight) {
      if (coarse == none) return;
      const auto known = std::find(rows.columns.begin() + rows.starts.back(), rows.columns.end(), coarse);
      if (known == rows.columns.end())
        rows.add(coarse, weight);
      else
        rows.values[known - rows.columns.begin()] += weight;
    };
    add(aggregates[node], smoothed && strong.length(node) > 0 ? 1 - damping : 1);
    for (PetscInt k = strong.starts[node]; smoothed && k < strong.starts[node + 1]; ++k)
      add(aggregates[strong.columns[k]], damping * strong.values[k] / totals[node]);
    rows.endRow();
  }
  return result;
}

} // namespace taormtr
