#include "tao/rmtr/qp/dominant_rows.hpp"

#include "support/compat.hpp"
#include "support/probes.hpp"

#include <algorithm>
#include <cmath>

namespace taormtr {
namespace {

// The share of the diagonal that the rest of a row may have. It is also what holding the row costs a Newton step.
constexpr double negligible = 1e-4;

bool isRoundOff(double gradient, double diagonal, double x) {
  return gradient != 0 && std::abs(gradient) <= 4 * PETSC_MACHINE_EPSILON * std::abs(diagonal * x);
}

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

} // namespace

bool DominantRows::find(const BlockMatrix &matrix) {
  const PetscInt size = matrix.blockSize();
  rows_.clear();
  diagonal_.clear();
  kinds_.assign(static_cast<std::size_t>(matrix.rows()) * size, ordinary);
  for (PetscInt node = 0; node < matrix.rows(); ++node) {
    const double *block = matrix.diagonalBlock(node);
    for (PetscInt c = 0; block && c < size; ++c) {
      const double diagonal = block[c * size + c], limit = diagonal > 0 ? negligible * diagonal : 0;
      if (!(diagonal > 0 || (anySign_ && diagonal < 0)) || !std::isfinite(diagonal)) continue;
      const double others = sumOffDiagonal(matrix, node, c, limit);
      if (!(others <= limit)) continue;
      kinds_[rows_.emplace_back(node * size + c)] = others > 0 ? coupled : bare;
      diagonal_.push_back(diagonal);
    }
  }
  if (!finish(matrix.comm(), matrix.rows() * size)) return false;
  whole_ = share(matrix.mat());
  rowsCouple_ = anyOver(matrix.comm(), std::count(kinds_.begin(), kinds_.end(), coupled) > 0);
  examineColumns(matrix);
  return true;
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
  return finish(commOf(like), localSize(like));
}

// Where no row is ordinary, there is no problem for negative rows to be the conditions of.
bool DominantRows::finish(MPI_Comm comm, PetscInt unknowns) {
  const auto isNegative = [](double diagonal) { return diagonal < 0; };
  const auto [found, all, negative] =
      sumsOver(comm, rows_.size(), unknowns, std::count_if(diagonal_.begin(), diagonal_.end(), isNegative));
  standApart_ = negative > 0;
  if (standApart_ && found == all) {
    rows_.clear();
    diagonal_.clear();
    return false;
  }
  return found > 0;
}

void DominantRows::examineColumns(const BlockMatrix &matrix) {
  const std::size_t size = matrix.blockSize(), owned = kinds_.size();
  if (watch_.changed(matrix)) {
    halo_ = Halo(Partition(matrix.comm(), matrix.rows()), matrix.ghosts(), matrix.blockSize());
    copy_.reset();
  }
  kinds_.resize(owned + matrix.ghosts().size() * size);
  halo_.fetch(kinds_.data(), kinds_.data() + owned);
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

bool DominantRows::hasRoundOff(Vec x, Vec gradient) const {
  const Reader at(x), g(gradient);
  bool found = false;
  for (std::size_t k = 0; k < rows_.size() && !found; ++k)
    found = diagonal_[k] * negligible > usualDiagonal_ && isRoundOff(g[rows_[k]], diagonal_[k], at[rows_[k]]);
  return anyOver(commOf(x), found && usualDiagonal_ > 0);
}

void DominantRows::dropRoundOff(Vec x, Vec gradient) const {
  const Reader at(x);
  const Writer g(gradient);
  for (std::size_t k = 0; k < rows_.size(); ++k)
    if (isRoundOff(g[rows_[k]], diagonal_[k], at[rows_[k]])) g[rows_[k]] = 0;
}

void DominantRows::weigh(Vec gradient) const {
  const Writer g(gradient);
  for (std::size_t k = 0; k < rows_.size() && usualDiagonal_ > 0; ++k)
    g[rows_[k]] *= std::min(1.0, usualDiagonal_ / std::abs(diagonal_[k]));
}

} // namespace taormtr
