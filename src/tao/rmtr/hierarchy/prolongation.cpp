#include "tao/rmtr/hierarchy/prolongation.hpp"

#include "support/block_matrix.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace taormtr {
namespace {

constexpr double infinity = std::numeric_limits<double>::infinity();

bool repeatsFirstComponent(const SparseRows &rows, PetscInt row, int blockSize) {
  const PetscInt component = row % blockSize, first = row - component;
  if (rows.length(row) != rows.length(first)) return false;
  for (PetscInt k = 0; k < rows.length(row); ++k) {
    const PetscInt mine = rows.starts[row] + k, model = rows.starts[first] + k;
    if (rows.columns[model] % blockSize != 0 || rows.columns[mine] != rows.columns[model] + component ||
        std::abs(rows.values[mine] - rows.values[model]) > 1e-12 * std::abs(rows.values[model]))
      return false;
  }
  return true;
}

// Null unless it is a MAIJ matrix of this block size.
Mat repeatedMatrix(Mat interpolation, int blockSize) {
  if (!hasType(interpolation, MATSEQMAIJ) && !hasType(interpolation, MATMPIMAIJ)) return nullptr;
  Mat scalar = nullptr;
  PetscInt rows = 0, scalarRows = 0;
  TRY(MatMAIJGetAIJ(interpolation, &scalar));
  TRY(MatGetSize(interpolation, &rows, nullptr));
  TRY(MatGetSize(scalar, &scalarRows, nullptr));
  return rows == scalarRows * blockSize ? scalar : nullptr;
}

} // namespace

bool Prolongation::actsOnNodes(Mat interpolation, int blockSize) {
  if (blockSize == 1 || repeatedMatrix(interpolation, blockSize)) return true;
  PetscInt fine = 0, coarse = 0;
  TRY(MatGetLocalSize(interpolation, &fine, &coarse));
  const SparseRows rows = localRows(interpolation);
  bool nodal = fine % blockSize == 0 && coarse % blockSize == 0;
  for (PetscInt row = 0; nodal && row < fine; ++row) nodal = repeatsFirstComponent(rows, row, blockSize);
  return !anyOver(commOf(interpolation), !nodal);
}

static NodalWeights weightsOf(Mat interpolation, int blockSize) {
  PetscInt coarse = 0;
  TRY(MatGetLocalSize(interpolation, nullptr, &coarse));
  Mat scalar = repeatedMatrix(interpolation, blockSize);
  return {scalar ? localRows(scalar) : localRows(interpolation, blockSize), coarse / blockSize};
}

Prolongation::Prolongation(Mat interpolation, int blockSize)
    : Prolongation(commOf(interpolation), weightsOf(interpolation, blockSize), blockSize) {}

Prolongation::Prolongation(MPI_Comm comm, NodalWeights weights, int blockSize)
    : blockSize_(blockSize), fine_(comm, weights.rows.rows()), coarse_(comm, weights.ownedCoarse),
      weights_(std::move(weights.rows)) {
  coarseGhosts_ = localize(coarse_, weights_.columns);
  supports_ = weights_.transposed(coarse_.owned() + static_cast<PetscInt>(coarseGhosts_.size()));
  halo_ = Halo(coarse_, coarseGhosts_, blockSize);
}

SparseRows Prolongation::globalWeights() const {
  SparseRows global = weights_;
  for (PetscInt &column : global.columns) column = coarse_.globalOf(column, coarseGhosts_);
  return global;
}

Owned<Mat> Prolongation::createMatrix() const {
  return matrixFromRows(fine_.comm(), globalWeights(), coarse_.owned(), blockSize_);
}

static void multiply(const SparseRows &rows, int blockSize, const double *values, double *result) {
  withBlockSize(blockSize, [&](auto size) {
    for (PetscInt row = 0; row < rows.rows(); ++row) {
      double sums[size()] = {};
      for (PetscInt k = rows.starts[row]; k < rows.starts[row + 1]; ++k)
        for (int c = 0; c < size; ++c) sums[c] += rows.values[k] * values[rows.columns[k] * size + c];
      std::copy_n(sums, size(), result + static_cast<std::size_t>(row) * size);
    }
  });
}

void Prolongation::interpolate(Vec coarse, Vec fine) const {
  const Reader owned(coarse);
  std::vector<double> local(owned.data(), owned.data() + owned.size());
  local.resize(static_cast<std::size_t>(localCoarseNodes()) * blockSize_);
  halo_.fetch(local.data(), local.data() + owned.size());
  multiply(weights_, blockSize_, local.data(), Writer(fine).data());
}

void Prolongation::restrictGradient(Vec fine, Vec coarse) const {
  std::vector<double> local(static_cast<std::size_t>(localCoarseNodes()) * blockSize_);
  multiply(supports_, blockSize_, Reader(fine).data(), local.data());
  const Writer owned(coarse);
  std::copy_n(local.data(), owned.size(), owned.data());
  halo_.combine(local.data() + owned.size(), owned.data(), MPI_SUM);
}

std::vector<Point> Prolongation::sample(const std::vector<Point> &fine) const {
  constexpr std::size_t width = 4;
  constexpr double overwhelming = 1e20;
  std::vector<double> sums(localCoarseNodes() * width, 0);
  for (PetscInt node = 0; node < weights_.rows(); ++node)
    for (PetscInt k = weights_.starts[node]; k < weights_.starts[node + 1]; ++k) {
      const double weight = std::abs(weights_.values[k] - 1) < 1e-10 ? overwhelming : std::abs(weights_.values[k]);
      for (std::size_t c = 0; c < width; ++c)
        sums[weights_.columns[k] * width + c] += weight * (c < 3 ? fine[node][c] : 1);
    }
  Halo(coarse_, coarseGhosts_, width).combine(sums.data() + coarse_.owned() * width, sums.data(), MPI_SUM);
  std::vector<Point> coarse;
  for (const double *sum = sums.data(); sum < sums.data() + coarse_.owned() * width; sum += width)
    coarse.push_back((sum[3] > 0 ? 1 / sum[3] : 0) * Point{sum[0], sum[1], sum[2]});
  return coarse;
}

void Prolongation::intersect(std::vector<double> &lower, std::vector<double> &upper, Vec coarseLower,
                             Vec coarseUpper) const {
  const Writer lowerOut(coarseLower), upperOut(coarseUpper);
  std::copy_n(lower.begin(), lowerOut.size(), lowerOut.data());
  std::copy_n(upper.begin(), upperOut.size(), upperOut.data());
  halo_.combine(lower.data() + lowerOut.size(), lowerOut.data(), MPI_MAX);
  halo_.combine(upper.data() + upperOut.size(), upperOut.data(), MPI_MIN);
  // A coarse function with no support is of no use.
  for (PetscInt i = 0; i < lowerOut.size(); ++i)
    if (lowerOut[i] == -infinity && upperOut[i] == infinity) lowerOut[i] = upperOut[i] = 0;
}

// Each coarse function may use the share |weight| / sum |weights| of a fine unknown's room. For weights that are
// positive and sum to one, that is the tightest fine bound over the function's support.
void Prolongation::restrictBounds(Vec fineLower, Vec fineUpper, Vec coarseLower, Vec coarseUpper) const {
  const Reader fineLow(fineLower), fineUp(fineUpper);
  std::vector<double> lower(static_cast<std::size_t>(localCoarseNodes()) * blockSize_, -infinity);
  std::vector<double> upper(lower.size(), infinity);
  for (PetscInt node = 0; node < weights_.rows(); ++node) {
    double total = 0;
    for (PetscInt k = weights_.starts[node]; k < weights_.starts[node + 1]; ++k) total += std::abs(weights_.values[k]);
    for (int c = 0; c < blockSize_; ++c) {
      const double low = fineLow[node * blockSize_ + c] / total, up = fineUp[node * blockSize_ + c] / total;
      for (PetscInt k = weights_.starts[node]; k < weights_.starts[node + 1]; ++k) {
        const PetscInt coarse = weights_.columns[k] * blockSize_ + c;
        const bool positive = weights_.values[k] > 0;
        lower[coarse] = std::max(lower[coarse], positive ? low : -up);
        upper[coarse] = std::min(upper[coarse], positive ? up : -low);
      }
    }
  }
  intersect(lower, upper, coarseLower, coarseUpper);
}

void Prolongation::sampleBounds(Vec fineLower, Vec fineUpper, Vec coarseLower, Vec coarseUpper) const {
  const Reader fineLow(fineLower), fineUp(fineUpper);
  std::vector<double> lower(static_cast<std::size_t>(localCoarseNodes()) * blockSize_, -infinity);
  std::vector<double> upper(lower.size(), infinity);
  for (PetscInt coarse = 0; coarse < coarse_.owned(); ++coarse) {
    if (supports_.length(coarse) == 0) continue;
    const auto values = supports_.values.begin();
    const auto peak = std::max_element(values + supports_.starts[coarse], values + supports_.starts[coarse + 1]);
    const PetscInt node = supports_.columns[peak - values];
    double total = 0;
    for (PetscInt k = weights_.starts[node]; k < weights_.starts[node + 1]; ++k) total += weights_.values[k];
    if (total <= 0) continue;
    for (int c = 0; c < blockSize_; ++c) {
      lower[coarse * blockSize_ + c] = fineLow[node * blockSize_ + c] / total;
      upper[coarse * blockSize_ + c] = fineUp[node * blockSize_ + c] / total;
    }
  }
  intersect(lower, upper, coarseLower, coarseUpper);
}

} // namespace taormtr
