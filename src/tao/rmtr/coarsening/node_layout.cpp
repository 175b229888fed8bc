#include "tao/rmtr/coarsening/node_layout.hpp"

#include "support/compat.hpp"

#include <algorithm>
#include <bitset>
#include <cmath>
#include <numeric>

namespace taormtr {
namespace {

constexpr PetscInt none = -1;

// The sets of rows with equal patterns, each in rising order.
SparseRows twinRows(const BlockMatrix &matrix) {
  std::vector<std::uint64_t> hashes(matrix.rows(), 0);
  forEntries(matrix, [&](PetscInt row, PetscInt column, double) {
    const std::uint64_t bits = (column + 1) * 0x9E3779B97F4A7C15ULL;
    hashes[row] += (bits ^ (bits >> 29)) * 0xD6E8FEB86659FD93ULL;
  });
  SparseRows sets;
  std::vector<bool> taken(matrix.rows(), false);
  for (PetscInt row = 0; row < matrix.rows(); ++row) {
    if (taken[row]) continue;
    sets.columns.push_back(row);
    for (PetscInt k = matrix.own().starts[row]; k < matrix.own().starts[row + 1]; ++k)
      if (const PetscInt other = matrix.own().columns[k];
          other > row && !taken[other] && hashes[other] == hashes[row]) {
        sets.columns.push_back(other);
        taken[other] = true;
      }
    sets.endRow();
  }
  return sets;
}

// The largest size that many sets have, or 0 if the rows are mostly alone or in sets too large for the kernels.
int usualSize(MPI_Comm comm, const SparseRows &sets) {
  std::array<double, largestBlockSize + 2> rows{};
  for (PetscInt set = 0; set < sets.rows(); ++set)
    rows[std::min<PetscInt>(sets.length(set), largestBlockSize + 1)] += sets.length(set);
  reduceInPlace(comm, rows.data(), rows.size(), MPI_SUM);
  const double all = std::accumulate(rows.begin(), rows.end(), 0.0);
  if (rows[1] > 0.25 * all || rows.back() > 0.1 * all) return 0;
  int size = largestBlockSize;
  while (size > 1 && rows[size] < 0.1 * all) --size;
  return size > 1 ? size : 0;
}

using Pulls = std::array<double, largestBlockSize>;

// How hard each component of the neighbouring whole nodes pulls on a row. Its own pulls hardest.
Pulls pullsOn(const BlockMatrix &matrix, PetscInt row, const std::vector<PetscInt> &places, int size) {
  const auto rootOfDiagonal = [&](PetscInt i) {
    const double *diagonal = matrix.diagonalBlock(i);
    return diagonal ? std::sqrt(std::abs(*diagonal)) : 0;
  };
  Pulls pulls{};
  const double own = rootOfDiagonal(row);
  forRow(matrix, row, [&](PetscInt column, double value) {
    if (column >= matrix.rows() || places[column] == none) return;
    if (const double pull = -value / (own * rootOfDiagonal(column)); std::isfinite(pull))
      pulls[places[column] % size] += pull;
  });
  return pulls;
}

// The pull on a small set of rows if they are the components with these bits, in order.
using Choices = std::array<double, 1U << largestBlockSize>;

Choices choicesFor(const BlockMatrix &matrix, SparseRows::Columns rows, const std::vector<PetscInt> &places, int size) {
  std::vector<Pulls> pulls;
  for (const PetscInt row : rows) pulls.push_back(pullsOn(matrix, row, places, size));
  Choices choices{};
  for (unsigned bits = 0; bits < choices.size(); ++bits) {
    if (bits >> size != 0 || std::bitset<largestBlockSize>(bits).count() != pulls.size()) choices[bits] = -HUGE_VAL;
    for (int c = 0, k = 0; std::isfinite(choices[bits]) && c < size; ++c)
      if (bits >> c & 1) choices[bits] += pulls[k++][c];
  }
  return choices;
}

// A few small sets have lost components to Dirichlet conditions. Many of one size are the nodes that a field of lower
// degree lacks, and decide together, because one alone can be misled.
void placeSmallSets(const BlockMatrix &matrix, const SparseRows &sets, const std::vector<PetscInt> &firstNodes,
                    const std::vector<PetscInt> &ofWholeNodes, int size, std::vector<PetscInt> &places) {
  for (int length = 1; length < size; ++length) {
    std::vector<PetscInt> members;
    for (PetscInt set = 0; set < sets.rows(); ++set)
      if (sets.length(set) == length) members.push_back(set);
    const auto [count, all] = sumsOver(matrix.comm(), members.size(), sets.rows());
    const bool together = count > 0.4 * all;
    Choices choices{};
    for (std::size_t k = 0; together && k < members.size(); k += members.size() / 500 + 1) {
      const Choices own = choicesFor(matrix, sets.columnsOf(members[k]), ofWholeNodes, size);
      std::transform(own.begin(), own.end(), choices.begin(), choices.begin(), std::plus<>());
    }
    if (together) reduceInPlace(matrix.comm(), choices.data(), choices.size(), MPI_SUM);
    for (const PetscInt set : members) {
      if (!together) choices = choicesFor(matrix, sets.columnsOf(set), ofWholeNodes, size);
      const auto bits = std::max_element(choices.begin(), choices.end()) - choices.begin();
      const PetscInt *row = sets.columnsOf(set).begin();
      for (int c = 0; c < size; ++c)
        if (bits >> c & 1) places[*row++] = firstNodes[set] * size + c;
    }
  }
}

// Several nodes that have the same neighbours.
void placeLargeSet(const BlockMatrix &matrix, SparseRows::Columns rows, PetscInt firstNode, PetscInt nodes,
                   const std::vector<PetscInt> &ofWholeNodes, int size, std::vector<PetscInt> &places) {
  std::array<PetscInt, largestBlockSize> counts{};
  for (const PetscInt row : rows) {
    const Pulls pulls = pullsOn(matrix, row, ofWholeNodes, size);
    int best = -1;
    for (int c = 0; c < size; ++c)
      if (counts[c] < nodes && (best < 0 || pulls[c] > pulls[best])) best = c;
    places[row] = (firstNode + counts[best]++) * size + best;
  }
}

std::vector<PetscInt> identity(PetscInt size) {
  std::vector<PetscInt> places(size);
  std::iota(places.begin(), places.end(), 0);
  return places;
}

} // namespace

std::optional<NodeLayout> NodeLayout::find(const BlockMatrix &scalar) {
  const SparseRows sets = twinRows(scalar);
  const int size = usualSize(scalar.comm(), sets);
  if (size == 0) return std::nullopt;
  std::vector<PetscInt> places(scalar.rows(), none), firstNodes{0};
  for (PetscInt set = 0; set < sets.rows(); ++set) {
    for (PetscInt c = 0; sets.length(set) == size && c < size; ++c)
      places[sets.columns[sets.starts[set] + c]] = firstNodes.back() * size + c;
    firstNodes.push_back(firstNodes.back() + (sets.length(set) + size - 1) / size);
  }
  const std::vector<PetscInt> ofWholeNodes = places;
  placeSmallSets(scalar, sets, firstNodes, ofWholeNodes, size, places);
  for (PetscInt set = 0; set < sets.rows(); ++set)
    if (sets.length(set) > size)
      placeLargeSet(scalar, sets.columnsOf(set), firstNodes[set], firstNodes[set + 1] - firstNodes[set], ofWholeNodes,
                    size, places);
  return NodeLayout(scalar, size, std::move(places), firstNodes.back());
}

NodeLayout::NodeLayout(const BlockMatrix &scalar, int blockSize)
    : NodeLayout(scalar, blockSize, identity(scalar.rows()), scalar.rows() / blockSize) {}

NodeLayout::NodeLayout(const BlockMatrix &scalar, int blockSize, std::vector<PetscInt> places, PetscInt nodes)
    : blockSize_(blockSize), nodes_(scalar.comm(), nodes), places_(std::move(places)),
      keepsOrder_(!anyOver(scalar.comm(), places_ != identity(nodes * blockSize))) {
  constexpr double alike = 100; // diagonals that differ by less have the same unit
  const std::array<double, largestBlockSize> diagonals = componentDiagonals(arrange(scalar));
  double softest = HUGE_VAL;
  for (int c = 0; c < blockSize; ++c) softest = diagonals[c] > 0 ? std::min(softest, diagonals[c]) : softest;
  for (int c = 0; c < blockSize; ++c)
    if (diagonals[c] > alike * softest) units_[c] = std::exp2(std::round(std::log2(softest / diagonals[c]) / 2));
}

void NodeLayout::analyse(const BlockMatrix &scalar) {
  const PetscInt size = blockSize_, owned = scalar.rows();
  std::vector<PetscInt> global(owned + scalar.ghosts().size());
  for (PetscInt i = 0; i < owned; ++i) global[i] = nodes_.first() * size + places_[i];
  Halo(Partition(scalar.comm(), owned), scalar.ghosts()).fetch(global.data(), global.data() + owned);
  components_.resize(global.size());
  for (std::size_t i = 0; i < global.size(); ++i) {
    components_[i] = global[i] % size;
    global[i] /= size;
  }
  std::vector<PetscInt> rowAt(static_cast<std::size_t>(nodes_.owned()) * size, none);
  for (PetscInt i = 0; i < owned; ++i) rowAt[places_[i]] = i;

  SparseRows pattern;
  std::vector<PetscInt> seenBy(nodes_.owned(), none);
  for (PetscInt node = 0; node < nodes_.owned(); ++node) {
    pattern.columns.push_back(nodes_.first() + node);
    for (PetscInt c = 0; c < size; ++c)
      if (const PetscInt row = rowAt[node * size + c]; row != none)
        forRow(scalar, row, [&](PetscInt column, double) {
          if (column >= owned || std::exchange(seenBy[global[column] - nodes_.first()], node) != node)
            pattern.columns.push_back(global[column]);
        });
    pattern.endDistinctRow();
  }
  blocks_ = BlockAssembly(nodes_, blockSize_, pattern, {});

  const BlockRows &own = blocks_.matrix().own();
  std::vector<PetscInt> &slotOfNode = seenBy;
  slots_.clear();
  reserveLarge(slots_, scalar.own().starts[owned] + (scalar.hasRemote() ? scalar.remote().starts[owned] : 0));
  for (PetscInt row = 0; row < owned; ++row) {
    const PetscInt node = places_[row] / size;
    for (PetscInt k = own.starts[node]; k < own.starts[node + 1]; ++k) slotOfNode[own.columns[k]] = k;
    forRow(scalar, row, [&](PetscInt column, double) {
      slots_.push_back(column < owned ? slotOfNode[global[column] - nodes_.first()]
                                      : blocks_.slot(node, global[column]));
    });
  }
}

// An idle unknown's row stays zero, which the kernels pass over.
const BlockMatrix &NodeLayout::arrange(const BlockMatrix &scalar) {
  if (watch_.changed(scalar)) analyse(scalar);
  const BlockSlots blocks = blocks_.slots();
  const std::size_t size = blockSize_;
  const PetscInt *slot = slots_.data();
  for (PetscInt row = 0; row < scalar.rows(); ++row) {
    const std::size_t r = components_[row];
    forRow(scalar, row, [&](PetscInt column, double value) {
      const std::size_t c = components_[column];
      blocks.at(*slot++, size * size)[c * size + r] = units_[r] * units_[c] * value;
    });
  }
  compat::markModified(object(blocks_.matrix().mat()));
  return blocks_.matrix();
}

} // namespace taormtr
