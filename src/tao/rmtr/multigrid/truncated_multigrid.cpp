#include "tao/rmtr/multigrid/truncated_multigrid.hpp"

#include "tao/rmtr/base/events.hpp"
#include "tao/rmtr/multigrid/node_vector.hpp"
#include "tao/rmtr/multigrid/transfer.hpp"

#include <algorithm>
#include <cmath>

namespace taormtr {
namespace {

MULTIVERSIONED void multiplyBy(const std::vector<float> &factors, float *values) {
#pragma omp simd
  for (std::size_t i = 0; i < factors.size(); ++i) values[i] *= factors[i];
}

MULTIVERSIONED std::size_t nextDifference(const float *a, const float *b, std::size_t from, std::size_t end) {
  constexpr std::size_t stride = 64;
  for (; from + stride <= end; from += stride) {
    int differences = 0;
#pragma omp simd reduction(+ : differences)
    for (std::size_t i = from; i < from + stride; ++i) differences += a[i] != b[i] ? 1 : 0;
    if (differences > 0) break;
  }
  return std::mismatch(a + from, a + end, b + from).first - a;
}

} // namespace

struct TruncatedMultigrid::Stage {
  std::vector<float> b, x, work; // b and x have room for the ghosts of the transfers from above
  // The coarsest level has none of these.
  GaussSeidel smoother;
  std::optional<Transfer> transfer;
};

TruncatedMultigrid::TruncatedMultigrid(const Hierarchy &hierarchy, CoarseLinearSolver &coarseSolver)
    : hierarchy_(hierarchy), coarseSolver_(coarseSolver), coarseRightHandSide_(hierarchy.createVector(0)),
      coarseSolution_(hierarchy.createVector(0)) {
  const int width = paddedSize(hierarchy.blockSize());
  for (PetscInt l = 0; l < hierarchy.size(); ++l) {
    Stage &stage = *stages_.emplace_back(std::make_unique<Stage>());
    const std::size_t nodes = l < hierarchy.finest() ? hierarchy.prolongation(l + 1).localCoarseNodes()
                                                     : hierarchy.prolongation(l).fineNodes().owned();
    for (std::vector<float> *array : {&stage.b, &stage.x, &stage.work}) resizeLarge(*array, nodes * width);
    if (l > 0) stage.transfer.emplace(hierarchy.prolongation(l));
  }
}

TruncatedMultigrid::~TruncatedMultigrid() = default;

void TruncatedMultigrid::setMatrix(PetscInt level, const BlockMatrix &matrix) {
  if (level != top_) {
    const int size = matrix.blockSize();
    mask_.assign(matrix.rows(), 0);
    free_.assign(stages_[level]->x.size(), 0);
    forUnknowns(size, size * matrix.rows(), [&](PetscInt, PetscInt padded) { free_[padded] = 1; });
  }
  coarseLevelsUsable_ = coarseLevelsUsable_ && level == top_;
  top_ = level;
  matrix_ = matrix;
  coarseLevelsCurrent_ = false;
  allStale_ = true;
  staleRows_.assign(matrix.rows(), 0);
  const BlockRows &own = matrix.own();
  const std::size_t size = matrix.blockSize();
  // A sample is enough to stay within the range of single precision.
  double largest = 0;
  for (PetscInt node = 0; node < matrix.rows(); node += matrix.rows() / 256 + 1)
    for (std::size_t k = own.starts[node] * size * size; k < own.starts[node + 1] * size * size; ++k)
      largest = std::max(largest, std::abs(own.values[k]));
  largest = maxOver(matrix.comm(), largest);
  constexpr double drift = 1e3;
  if (!(largest * scale_ > 1 / drift && largest * scale_ < drift)) {
    scale_ = largest > 0 && std::isfinite(largest) ? 1 / largest : 1;
    coarseLevelsUsable_ = false;
  }
  stages_[level]->smoother.load(matrix, scale_, mask_, nullptr);
}

void TruncatedMultigrid::updateMatrix(const BlockMatrix &matrix, const NodeFlags &rows) {
  if (!stages_[top_]->smoother.fits(matrix)) return setMatrix(top_, matrix);
  matrix_ = matrix;
  for (std::size_t node = 0; node < rows.size(); ++node) staleRows_[node] |= rows[node];
  coarseLevelsCurrent_ = false;
  stages_[top_]->smoother.load(matrix, scale_, mask_, &rows);
}

const BlockMatrix &TruncatedMultigrid::coarsen(PetscInt level, const BlockMatrix &matrix) {
  coarseLevelsUsable_ = false;
  hierarchy_.product(level).compute(matrix, {});
  return hierarchy_.product(level).result();
}

std::vector<float> &TruncatedMultigrid::rightHandSide() { return stages_[top_]->b; }
const std::vector<float> &TruncatedMultigrid::solution() const { return stages_[top_]->x; }

void TruncatedMultigrid::relax(const float *b, const float *lower, const float *upper) {
  const LoggedScope scope(events::smooth);
  Stage &top = *stages_[top_];
  top.smoother.projected(b, lower, upper, top.x.data(), top.b.data());
}

void TruncatedMultigrid::multiply(const float *x, float *y) {
  const LoggedScope scope(events::product);
  stages_[top_]->smoother.multiply(x, y);
}

double TruncatedMultigrid::truncate(const std::vector<float> &free, double worth) {
  const std::size_t size = matrix_.blockSize(), width = paddedSize(matrix_.blockSize()), end = matrix_.rows() * width;
  const BlockRows &own = matrix_.own(), &remote = matrix_.remote();
  NodeFlags changed(mask_.size(), 0);
  double localChanges = 0;
  for (std::size_t i = 0; (i = nextDifference(free.data(), free_.data(), i, end)) < end;) {
    const std::size_t node = i / width;
    mask_[node] = 0;
    for (std::size_t c = 0; c < size; ++c) mask_[node] |= (free[node * width + c] == 0 ? 1U : 0U) << c;
    for (; i < (node + 1) * width; ++i) free_[i] = free[i];
    ++localChanges;
    changed[node] = staleRows_[node] = 1;
    if (!allStale_)
      for (PetscInt k = own.starts[node]; k < own.starts[node + 1]; ++k) staleRows_[own.columns[k]] = 1;
  }
  const auto [changes, stale, rows] =
      sumsOver(matrix_.comm(), localChanges, std::count(staleRows_.begin(), staleRows_.end(), 1), staleRows_.size());
  if (changes > 0) stages_[top_]->smoother.remask(mask_, changed);
  coarseLevelsCurrent_ = coarseLevelsCurrent_ && changes == 0;
  // The coarse rows that need forming again are a larger share than the fine ones.
  const double cost = allStale_ ? 1 : std::min(1.0, 2 * stale / rows);
  if (coarseLevelsUsable_ && (coarseLevelsCurrent_ || cost > worth)) return changes;
  // A mask on another rank may have changed.
  for (PetscInt node = 0; matrix_.hasRemote() && node < matrix_.rows(); ++node)
    if (remote.starts[node] < remote.starts[node + 1]) staleRows_[node] = 1;
  updateBelowTop();
  return changes;
}

void TruncatedMultigrid::updateBelowTop() {
  const BlockMatrix *matrix = &matrix_;
  const NodeFlags *changedRows = coarseLevelsUsable_ && !allStale_ ? &staleRows_ : nullptr;
  const NodeFlags none;
  NodeFlags rows;
  for (PetscInt l = top_; l > 0; --l) {
    GalerkinProduct &product = hierarchy_.product(l);
    const NodeFlags &mask = l == top_ ? mask_ : none;
    if (changedRows) {
      rows = product.update(*matrix, mask, *changedRows);
      changedRows = &rows;
    } else
      product.compute(*matrix, mask);
    matrix = &product.result();
    if (l > 1) stages_[l - 1]->smoother.load(*matrix, scale_, none, changedRows);
  }
  coarseSolver_.setMatrix(*matrix, nullptr);
  coarseLevelsUsable_ = coarseLevelsCurrent_ = true;
  allStale_ = false;
  std::fill(staleRows_.begin(), staleRows_.end(), 0);
}

void TruncatedMultigrid::solveCoarsest() {
  Stage &stage = *stages_[0];
  {
    const Writer b(coarseRightHandSide_);
    forUnknowns(matrix_.blockSize(), b.size(), [&](PetscInt i, PetscInt padded) { b[i] = stage.b[padded] / scale_; });
  }
  coarseSolver_.solve(coarseRightHandSide_, coarseSolution_);
  const Reader x(coarseSolution_);
  forUnknowns(matrix_.blockSize(), x.size(),
              [&](PetscInt i, PetscInt padded) { stage.x[padded] = static_cast<float>(x[i]); });
}

void TruncatedMultigrid::cycle(PetscInt level) {
  if (level == 0) return solveCoarsest();
  Stage &fine = *stages_[level], &coarse = *stages_[level - 1];
  const auto clearMasked = [&](std::vector<float> &values) {
    if (level == top_) multiplyBy(free_, values.data());
  };

  fine.smoother.forward(fine.b.data(), fine.x.data(), fine.work.data());
  clearMasked(fine.work);
  fine.transfer->restrictTo(fine.work.data(), coarse.b.data());
  cycle(level - 1);
  fine.transfer->addInterpolated(coarse.x.data(), fine.x.data());
  clearMasked(fine.x);
  fine.smoother.backward(fine.b.data(), fine.x.data(), fine.work.data());
}

void TruncatedMultigrid::apply() {
  const LoggedScope scope(events::vcycle);
  cycle(top_);
}

} // namespace taormtr
