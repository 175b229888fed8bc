#include "tao/rmtr/qp/dominant_rows.hpp"

#include "support/compat.hpp"
#include "support/probes.hpp"
#include "support/simd.hpp"

#include <algorithm>
#include <cmath>
#include <tuple>

namespace taormtr {
namespace {

// The share of the diagonal that the rest of a row may have. It is also what holding the row costs a Newton step.
constexpr double negligible = 1e-4;

// The sum of a row's other entries, or something above the limit.
double sumOffDiagonal(const BlockMatrix &matrix, PetscInt node, PetscInt component, double limit) {
  const std::size_t size = matrix.blockSize();
  double sum = 0;
  for (const BlockRows *part : {&matrix.own(), &matrix.remote()})
    for (PetscInt k = part->starts ? part->starts[node] : 0; part->starts && k < part->starts[node + 1]; ++k) {
      const bool ownNode = part == &matrix.own() && part->columns[k] == node;
      for (std::size_t c = 0; c < size; ++c)
        if (!ownNode || static_cast<PetscInt>(c) != component)
          sum += std::abs(part->values[(k * size + c) * size + component]);
      if (!(sum <= limit)) return sum;
    }
  return sum;
}

double diagonalOf(const BlockMatrix &matrix, PetscInt row) {
  const PetscInt size = matrix.blockSize();
  const double *block = matrix.diagonalBlock(row / size);
  return block ? block[row % size * (size + 1)] : 0;
}

// An entry that is small in its row may still matter to a field of other units.
bool mattersToColumn(const BlockMatrix &matrix, PetscInt column, double value, double diagonal) {
  return value != 0 && column < matrix.rows() * matrix.blockSize() &&
         value * value > negligible * std::abs(diagonal * diagonalOf(matrix, column));
}

} // namespace

double usualDiagonal(const BlockMatrix &matrix) {
  std::vector<double> sample;
  const PetscInt rows = matrix.rows() * matrix.blockSize(), count = std::min<PetscInt>(rows, 256);
  for (PetscInt k = 0; k < count; ++k) {
    const auto row = static_cast<PetscInt>(count == rows ? static_cast<double>(k) : noise(0, k) * rows);
    if (const double size = std::abs(diagonalOf(matrix, row)); size > 0 && std::isfinite(size)) sample.push_back(size);
  }
  std::sort(sample.begin(), sample.end());
  const double weight = sample.empty() ? 0 : static_cast<double>(rows);
  const auto [logarithms, weights] =
      sumsOver(matrix.comm(), sample.empty() ? 0 : weight * std::log(sample[sample.size() / 4]), weight);
  return weights > 0 ? std::exp(logarithms / weights) : 0;
}

bool DominantRows::find(const BlockMatrix &matrix) {
  const PetscInt size = matrix.blockSize(), owned = matrix.rows() * size;
  comm_ = matrix.comm();
  owned_ = owned;
  const double stiff = usualDiagonal(matrix) / negligible;
  bool stiffLeft = false;
  kinds_.assign(owned, ordinary);
  rows_.clear();
  for (PetscInt node = 0; node < matrix.rows(); ++node) {
    const double *block = matrix.diagonalBlock(node);
    for (PetscInt c = 0; block && c < size; ++c) {
      const double diagonal = block[c * size + c], limit = diagonal > 0 ? negligible * diagonal : 0;
      if (!(diagonal > 0 || (anySign_ && diagonal < 0)) || !std::isfinite(diagonal)) continue;
      const PetscInt row = node * size + c;
      const double others = sumOffDiagonal(matrix, node, c, limit);
      bool dominant = others <= limit;
      if (dominant && others > 0)
        forRow(matrix, row, [&](PetscInt column, double value) {
          dominant = dominant && (column == row || !mattersToColumn(matrix, column, value, diagonal));
        });
      if (dominant) kinds_[rows_.emplace_back(row)] = others > 0 ? coupled : bare;
      stiffLeft = stiffLeft || (!dominant && diagonal > stiff);
    }
  }
  hasBlock_ = false;
  if (anyOver(comm_, stiffLeft)) addPenalisedBlock(matrix, stiff);
  diagonal_.clear();
  for (const PetscInt row : rows_) diagonal_.push_back(diagonalOf(matrix, row));
  if (!finish()) return false;
  whole_ = share(matrix.mat());
  rowsCouple_ =
      anyOver(comm_, std::any_of(rows_.begin(), rows_.end(), [&](PetscInt row) { return kinds_[row] == coupled; }));
  examineColumns(matrix);
  return true;
}

void DominantRows::shareKinds(const BlockMatrix &matrix) {
  const std::size_t size = matrix.blockSize(), owned = matrix.rows() * size;
  if (watch_.changed(matrix)) {
    halo_ = Halo(Partition(comm_, matrix.rows()), matrix.ghosts(), matrix.blockSize());
    copy_.reset();
  }
  kinds_.resize(owned + matrix.ghosts().size() * size);
  halo_.fetch(kinds_.data(), kinds_.data() + owned);
}

// A penalty that is integrated over the boundary gives a mass matrix there. A stiff inclusion, or a field in other
// units, has large entries too, but relaxation does not solve it.
void DominantRows::addPenalisedBlock(const BlockMatrix &matrix, double threshold) {
  constexpr double leastRowSum = 0.2; // over the diagonal, on average
  const PetscInt owned = matrix.rows() * matrix.blockSize(), stride = owned / 20000 * 2 + 1;
  double sums = 0;
  for (PetscInt row = 0; row < owned; row += stride)
    if (const double diagonal = diagonalOf(matrix, row); kinds_[row] == ordinary && diagonal > threshold) {
      forRow(matrix, row, [&](PetscInt, double value) { sums += value / diagonal; });
      sums -= leastRowSum;
    }
  if (!(sumOver(comm_, sums) >= 0)) return;

  const auto before = std::pair(rows_, kinds_);
  for (PetscInt row = 0; row < owned; ++row)
    if (kinds_[row] == ordinary && diagonalOf(matrix, row) > threshold) kinds_[rows_.emplace_back(row)] = coupled;
  shareKinds(matrix);
  block_ = {};
  diagonal_.clear();
  std::vector<double> probe;
  bool isolated = true;
  for (const PetscInt row : rows_) {
    const double diagonal = diagonal_.emplace_back(diagonalOf(matrix, row));
    forRow(matrix, row, [&](PetscInt column, double value) {
      if (kinds_[column] == ordinary)
        isolated = isolated && !mattersToColumn(matrix, column, value, diagonal);
      else if (column != row && value != 0)
        block_.add(column, value);
    });
    block_.endRow();
    probe.push_back(diagonal * (noise(0, row) - 0.5));
  }
  std::vector<double> moves;
  hasBlock_ = true;
  if (!anyOver(comm_, !isolated) && relax(probe, std::vector<Room>(rows_.size(), {-HUGE_VAL, HUGE_VAL}), moves)) return;
  std::tie(rows_, kinds_) = before;
  hasBlock_ = false;
}

// Projected Gauss-Seidel from zero. Turns the gradient into that at the moves, and returns whether they have settled.
bool DominantRows::relax(std::vector<double> &rest, const std::vector<Room> &rooms, std::vector<double> &moves) const {
  constexpr int mostSweeps = 200;
  moves.assign(rows_.size(), 0);
  if (!hasBlock_) {
    for (std::size_t k = 0; k < rows_.size(); ++k)
      rest[k] += diagonal_[k] * (moves[k] = clamped(-rest[k] / diagonal_[k], rooms[k].below, rooms[k].above));
    return true;
  }
  const std::vector<double> gradient = rest;
  std::vector<double> all(kinds_.size(), 0);
  for (int sweep = 0; sweep < mostSweeps; ++sweep) {
    std::array<double, 2> largest{}; // change and move
    for (PetscInt k = 0; k < block_.rows(); ++k) {
      rest[k] = gradient[k];
      for (PetscInt e = block_.starts[k]; e < block_.starts[k + 1]; ++e)
        rest[k] += block_.values[e] * all[block_.columns[e]];
      moves[k] = clamped(-rest[k] / diagonal_[k], rooms[k].below, rooms[k].above);
      rest[k] += diagonal_[k] * moves[k];
      largest = {std::max(largest[0], std::abs(moves[k] - std::exchange(all[rows_[k]], moves[k]))),
                 std::max(largest[1], std::abs(moves[k]))};
    }
    reduceInPlace(comm_, largest.data(), 2, MPI_MAX);
    if (largest[0] <= 4 * PETSC_MACHINE_EPSILON * largest[1]) return true;
    halo_.fetch(all.data(), all.data() + owned_);
  }
  return false;
}

double DominantRows::solve(Vec gradient, const std::vector<Room> &rooms, std::vector<double> &moves) const {
  const Reader g(gradient);
  std::vector<double> rest;
  for (const PetscInt row : rows_) rest.push_back(g[row]);
  relax(rest, rooms, moves);
  double reduction = 0;
  for (std::size_t k = 0; k < rows_.size(); ++k) reduction -= moves[k] * (g[rows_[k]] + rest[k]) / 2;
  return sumOver(comm_, reduction);
}

// Such a row multiplies every vector's entry by the same number.
bool DominantRows::findByProducts(Mat action, Vec like) {
  constexpr double agreement = 1e-6;
  const Owned<Vec> probe = duplicate(like), product = duplicate(like);
  std::vector<double> factors(localSize(like));
  kinds_.assign(factors.size(), coupled);
  for (int seed = 0; seed < 3; ++seed) {
    fillProbe(probe, seed, seed > 0);
    TRY(MatMult(action, probe, product));
    const Reader in(probe), out(product);
    for (PetscInt i = 0; i < in.size(); ++i) {
      const double factor = out[i] / in[i];
      if (seed == 0) factors[i] = factor;
      if (!(std::abs(factor - factors[i]) < agreement * (anySign_ ? std::abs(factor) : factor))) kinds_[i] = ordinary;
    }
    if (!anyOver(commOf(like), std::count(kinds_.begin(), kinds_.end(), coupled) > 0)) break;
  }
  rows_.clear();
  diagonal_.clear();
  double squares = 0;
  for (PetscInt i = 0; i < localSize(like); ++i)
    if (kinds_[i] == ordinary)
      squares += factors[i] * factors[i];
    else
      diagonal_.push_back(factors[rows_.emplace_back(i)]);
  const auto [allSquares, others] = sumsOver(commOf(like), squares, factors.size() - rows_.size());
  usualDiagonal_ = others > 0 ? std::sqrt(allSquares / others) : 0;
  whole_ = share(action);
  rowsCouple_ = columnsCouple_ = true;
  hasBlock_ = false;
  comm_ = commOf(like);
  owned_ = localSize(like);
  return finish();
}

// Where no row is ordinary, there is no problem for negative rows to be the conditions of.
bool DominantRows::finish() {
  const auto isNegative = [](double diagonal) { return diagonal < 0; };
  const auto [found, all, negative] =
      sumsOver(comm_, rows_.size(), owned_, std::count_if(diagonal_.begin(), diagonal_.end(), isNegative));
  standApart_ = negative > 0;
  if (standApart_ && found == all) {
    rows_.clear();
    diagonal_.clear();
    return false;
  }
  return found > 0;
}

void DominantRows::examineColumns(const BlockMatrix &matrix) {
  shareKinds(matrix);
  bool reached[3] = {};
  double exponents = 0, counted = 0;
  forEntries(matrix, [&](PetscInt row, PetscInt column, double value) {
    if (value == 0) return;
    if (row != column)
      reached[kinds_[column]] = true;
    else if (int exponent = 0; kinds_[row] == ordinary && std::isfinite(std::frexp(value, &exponent))) {
      exponents += exponent;
      ++counted;
    }
  });
  const auto [ofCoupled, ofBare, allExponents, allCounted] =
      sumsOver(matrix.comm(), reached[coupled], reached[bare], exponents, counted);
  columnsCouple_ = ofCoupled + ofBare > 0;
  standApart_ = standApart_ || ofBare > 0;
  usualDiagonal_ = allCounted > 0 ? std::exp2(allExponents / allCounted) : 0;
}

Mat DominantRows::decouple(const BlockMatrix &matrix) {
  constexpr double harmlessExcess = 1e3;
  const auto unusual = [&](double diagonal) { return diagonal < 0 || diagonal > harmlessExcess * usualDiagonal_; };
  if (usualDiagonal_ == 0 || !anyOver(matrix.comm(), rowsCouple_ || columnsCouple_ ||
                                                         std::any_of(diagonal_.begin(), diagonal_.end(), unusual)))
    return matrix.mat();
  if (!copy_) TRY(MatDuplicate(matrix.mat(), MAT_DO_NOT_COPY_VALUES, copy_.put()));
  const BlockMatrix copy(copy_, matrix.blockSize());
  copy.copyValuesOf(matrix);
  forEntries(copy, [&](PetscInt row, PetscInt column, double &value) {
    if (kinds_[row] != ordinary || kinds_[column] != ordinary) value = row == column ? usualDiagonal_ : 0;
  });
  compat::markModified(object(copy_.get()));
  return copy_;
}

bool DominantRows::isRoundOff(std::size_t k, const Reader &x, double gradient) const {
  double terms = std::abs(diagonal_[k] * x[rows_[k]]);
  for (PetscInt e = hasBlock_ ? block_.starts[k] : 0; hasBlock_ && e < block_.starts[k + 1]; ++e)
    terms += std::abs(block_.values[e] * x[block_.columns[e] < owned_ ? block_.columns[e] : rows_[k]]);
  return gradient != 0 && std::abs(gradient) <= 4 * PETSC_MACHINE_EPSILON * terms;
}

bool DominantRows::hasRoundOff(Vec x, Vec gradient) const {
  const Reader at(x), g(gradient);
  bool found = false;
  for (std::size_t k = 0; k < rows_.size() && !found; ++k)
    found = diagonal_[k] * negligible > usualDiagonal_ && isRoundOff(k, at, g[rows_[k]]);
  return anyOver(commOf(x), found && usualDiagonal_ > 0);
}

void DominantRows::dropRoundOff(Vec x, Vec gradient) const {
  const Reader at(x);
  const Writer g(gradient);
  for (std::size_t k = 0; k < rows_.size(); ++k)
    if (isRoundOff(k, at, g[rows_[k]])) g[rows_[k]] = 0;
}

void DominantRows::weigh(Vec gradient) const {
  const Writer g(gradient);
  for (std::size_t k = 0; k < rows_.size() && usualDiagonal_ > 0; ++k)
    g[rows_[k]] *= std::min(1.0, usualDiagonal_ / std::abs(diagonal_[k]));
}

} // namespace taormtr
