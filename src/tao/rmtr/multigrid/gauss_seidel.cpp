#include "tao/rmtr/multigrid/gauss_seidel.hpp"

#include "tao/rmtr/base/events.hpp"
#include "tao/rmtr/multigrid/banded_sweeps.hpp"
#include "tao/rmtr/multigrid/node_vector.hpp"

#include <algorithm>
#include <cmath>

namespace taormtr {
namespace {

using Storage = SweepStorage;

// Entries this far below the largest diagonal entry count as zero, so that their inverses stay in range.
constexpr double vanishing = 1e-30;

// The processor's own foresight does not keep up with a stream of which each line is read in several pieces.
template <int B, int Direction>
ALWAYS_INLINE const float *streamedBlock(const Storage &a, PetscInt k) {
  const float *block = a.lower.data() + Storage::lookAhead + static_cast<std::size_t>(k) * B * B;
  if constexpr (B > 1) __builtin_prefetch(block + Direction * static_cast<std::ptrdiff_t>(Storage::lookAhead));
  return block;
}

// The sum over the lower triangle of one row's blocks times x. It reads them in the direction of the sweep.
template <int B, int Direction = 1>
ALWAYS_INLINE Node<B> lowerProduct(const Storage &a, PetscInt node, const float *x) {
  Node<B> rows[B] = {};
  const PetscInt first = a.starts[node], end = a.starts[node + 1];
  for (PetscInt step = 0; step < end - first; ++step) {
    const PetscInt k = Direction > 0 ? first + step : end - 1 - step;
    const float *block = streamedBlock<B, Direction>(a, k);
    const Node<B> xj = loadNode<B>(x, a.columns[k]);
    for (int r = 0; r < B; ++r) rows[r] += loadLanes<B>(block + r * B) * xj;
  }
  return rowSums<B>(rows);
}

// Subtracts the same blocks, transposed, times this node's value from the earlier nodes.
template <int B>
ALWAYS_INLINE void subtractUpper(const Storage &a, PetscInt node, Node<B> value, float *result) {
  for (PetscInt k = a.starts[node]; k < a.starts[node + 1]; ++k) {
    const Node<B> product =
        combineColumns<B>(&a.lower[Storage::lookAhead + static_cast<std::size_t>(k) * B * B], B, value);
    storeNode<B>(result, a.columns[k], loadNode<B>(result, a.columns[k]) - product);
  }
}

template <int B>
ALWAYS_INLINE Node<B> solveNode(const Storage &a, PetscInt node, Node<B> b) {
  constexpr int width = paddedSize(B);
  return combineColumns<B>(&a.inverse[static_cast<std::size_t>(node) * B * width], width, b);
}

// One pass of point relaxation within a node, from zero.
template <int B>
ALWAYS_INLINE Node<B> relaxNode(const Storage &a, PetscInt node, Node<B> b, const float *lower, const float *upper) {
  constexpr int width = paddedSize(B);
  const float *block = &a.diagonal[static_cast<std::size_t>(node) * B * width];
  const std::size_t first = static_cast<std::size_t>(node) * width;
  Node<B> value{};
  float reciprocal[B], rest[B];
  for (int r = 0; r < B; ++r) {
    const float pivot = block[r * width + r];
    reciprocal[r] = pivot > 0 ? 1 / pivot : 0;
    rest[r] = b[r];
  }
  for (int r = 0; r < B; ++r) {
    const float next = value[r] = clamped(rest[r] * reciprocal[r], lower[first + r], upper[first + r]);
    for (int later = r + 1; later < B; ++later) rest[later] -= block[r * width + later] * next;
  }
  return value;
}

template <int B>
MULTIVERSIONED void sweepForward(const Storage &a, const float *b, float *x, float *residual) {
  for (PetscInt node = 0; node < a.nodes; ++node) {
    const Node<B> value = solveNode<B>(a, node, loadNode<B>(b, node) - lowerProduct<B>(a, node, x));
    storeNode<B>(x, node, value);
    storeNode<B>(residual, node, loadNode<B>(a.raise.data(), node) * value);
    subtractUpper<B>(a, node, value, residual);
  }
}

template <int B>
MULTIVERSIONED void sweepProjected(const Storage &a, const float *b, const float *lower, const float *upper, float *x,
                                   float *residual) {
  constexpr int width = paddedSize(B);
  for (PetscInt node = 0; node < a.nodes; ++node) {
    const Node<B> rest = loadNode<B>(b, node) - lowerProduct<B>(a, node, x);
    const Node<B> value = relaxNode<B>(a, node, rest, lower, upper);
    const Node<B> own = combineColumns<B>(&a.diagonal[static_cast<std::size_t>(node) * B * width], width, value);
    storeNode<B>(x, node, value);
    storeNode<B>(residual, node, rest - own + loadNode<B>(a.raise.data(), node) * value);
    subtractUpper<B>(a, node, value, residual);
  }
}

// `rest` starts as the right-hand side.
template <int B>
MULTIVERSIONED void sweepBackward(const Storage &a, float *rest, float *x) {
  for (PetscInt node = a.nodes - 1; node >= 0; --node) {
    const Node<B> old = loadNode<B>(x, node);
    const Node<B> b =
        loadNode<B>(rest, node) + (loadNode<B>(a.raise.data(), node) * old - lowerProduct<B, -1>(a, node, x));
    const Node<B> value = solveNode<B>(a, node, b);
    storeNode<B>(x, node, value);
    subtractUpper<B>(a, node, value, rest);
  }
}

template <int B>
MULTIVERSIONED void multiplyOwn(const Storage &a, const float *x, float *y) {
  constexpr int width = paddedSize(B);
  for (PetscInt node = 0; node < a.nodes; ++node) {
    const Node<B> own = loadNode<B>(x, node);
    Node<B> rows[B] = {};
    for (PetscInt k = a.starts[node]; k < a.starts[node + 1]; ++k) {
      const float *block = streamedBlock<B, 1>(a, k);
      const Node<B> difference = loadNode<B>(x, a.columns[k]) - own;
      for (int r = 0; r < B; ++r) rows[r] += loadLanes<B>(block + r * B) * difference;
      storeNode<B>(y, a.columns[k], loadNode<B>(y, a.columns[k]) - combineColumns<B>(block, B, difference));
    }
    storeNode<B>(y, node,
                 rowSums<B>(rows) +
                     combineColumns<B>(&a.rowSums[static_cast<std::size_t>(node) * B * width], width, own));
  }
}

template <int B>
ALWAYS_INLINE void storeRowSum(Storage &a, PetscInt node, const BlockMatrix &matrix, double scale) {
  constexpr std::size_t length = static_cast<std::size_t>(B) * B, width = paddedSize(B);
  double sum[length] = {};
  for (const BlockRows *part : {&matrix.own(), &matrix.remote()}) {
    if (!part->starts) continue;
    const double *end = part->values + part->starts[node + 1] * length;
    for (const double *block = part->values + part->starts[node] * length; block < end; block += length) {
      for (std::size_t line = 0; B > 2 && line < length; line += 8) __builtin_prefetch(block + 512 + line);
#pragma omp simd
      for (std::size_t e = 0; e < length; ++e) sum[e] += block[e];
    }
  }
  for (int c = 0; c < B; ++c)
    for (int r = 0; r < B; ++r)
      a.rowSums[(static_cast<std::size_t>(node) * B + c) * width + r] = static_cast<float>(scale * sum[c * B + r]);
}

using WideColumn = double __attribute__((vector_size(4 * sizeof(double))));

template <int B>
ALWAYS_INLINE void storeColumns(const WideColumn (&columns)[B], std::vector<float> &blocks, PetscInt node) {
  float *block = &blocks[static_cast<std::size_t>(node) * B * paddedSize(B)];
#pragma GCC unroll 4
  for (int c = 0; c < B; ++c) {
    const FourLanes column = __builtin_convertvector(columns[c], FourLanes);
    std::memcpy(block + c * paddedSize(B), &column, paddedSize(B) * sizeof(float));
  }
}

// Stores the diagonal block, raised until each pivot of its elimination keeps a fair share of its diagonal entry.
template <int B>
ALWAYS_INLINE void storeDiagonal(Storage &a, PetscInt node, const double *block, double scale, const float *least) {
  constexpr double healthyShare = 1e-4;
  WideColumn raised[B], work[B];
#pragma GCC unroll 4
  for (int c = 0; c < B; ++c) {
    const auto entry = [&](int r) { return r < B && block ? block[std::min(r, c) * B + std::max(r, c)] : 0; };
    raised[c] = work[c] = scale * WideColumn{entry(0), entry(1), entry(2), entry(3)};
  }
#pragma GCC unroll 4
  for (int k = 0; k < B; ++k) {
    const double entry = std::abs(raised[k][k]);
    double pivot = work[k][k] + least[k];
    if (pivot < healthyShare * entry) pivot = std::max(entry, -pivot);
    const bool empty = !(pivot > vanishing);
    const auto raise = static_cast<float>(empty ? 0 : pivot - work[k][k]);
    a.raise[static_cast<std::size_t>(node) * paddedSize(B) + k] = raise;
    raised[k][k] = empty ? 0 : raised[k][k] + raise;
#pragma GCC unroll 4
    for (int c = k + 1; c < B; ++c) work[c] -= work[k] * (work[c][k] * (empty ? 0 : 1 / pivot));
  }
  storeColumns(raised, a.diagonal, node);
}

// Gauss-Jordan elimination that skips the masked unknowns.
template <int B>
ALWAYS_INLINE void invertDiagonal(Storage &a, PetscInt node, unsigned mask) {
  WideColumn m[B];
#pragma GCC unroll 4
  for (int c = 0; c < B; ++c) {
    FourLanes column{};
    std::memcpy(&column, &a.diagonal[(static_cast<std::size_t>(node) * B + c) * paddedSize(B)],
                paddedSize(B) * sizeof(float));
    m[c] = __builtin_convertvector(column, WideColumn);
  }
#pragma GCC unroll 4
  for (int k = 0; k < B; ++k) {
    const double reciprocal = (mask >> k & 1) || !(m[k][k] > vanishing) ? 0 : 1 / m[k][k];
    m[k][k] = 1;
    m[k] *= reciprocal;
#pragma GCC unroll 4
    for (int c = 0; c < B; ++c) {
      if (c == k) continue;
      const double factor = m[c][k];
      m[c][k] = 0;
      m[c] -= factor * m[k];
    }
  }
  storeColumns(m, a.inverse, node);
}

template <int B>
MULTIVERSIONED void loadRows(Storage &a, const BlockMatrix &matrix, double scale, const float *borderRaise,
                             const NodeFlags &mask, const NodeFlags *rows) {
  constexpr std::size_t length = static_cast<std::size_t>(B) * B;
  const BlockRows &own = matrix.own();
  std::size_t border = 0;
  auto band = a.bands.begin();
  for (PetscInt node = 0; node < a.nodes; ++node) {
    const bool onBorder = border < a.borderNodes.size() && a.borderNodes[border] == node;
    if (rows && !(*rows)[node] && !onBorder) continue;
    const PetscInt count = a.starts[node + 1] - a.starts[node], diagonal = own.starts[node] + count;
    const double *__restrict from = own.values + own.starts[node] * length;
    float *__restrict to = &a.lower[Storage::lookAhead + a.starts[node] * length];
    std::size_t stride = length;
    if (B == 1 && !a.bands.empty()) {
      while (band->first + band->rows <= node) ++band;
      to = &a.lower[Storage::lookAhead + a.starts[band->first] + (node - band->first)];
      stride = band->rows;
    }
    for (PetscInt k = 0; k < count; ++k, from += length, to += stride)
      for (int r = 0; r < B; ++r)
        for (int c = 0; c < B; ++c) to[r * B + c] = static_cast<float>(scale * from[c * B + r]);
    storeRowSum<B>(a, node, matrix, scale);
    const bool stored = diagonal < own.starts[node + 1] && own.columns[diagonal] == node;
    const float none[B] = {};
    storeDiagonal<B>(a, node, stored ? from : nullptr, scale, onBorder ? borderRaise + B * border++ : none);
    invertDiagonal<B>(a, node, mask.empty() ? 0 : mask[node]);
  }
}

} // namespace

void GaussSeidel::analyse(const BlockMatrix &matrix) {
  ownBlocks_ = matrix.own().starts[matrix.rows()];
  const std::size_t size = blockSize_ = matrix.blockSize(), width = paddedSize(blockSize_), nodes = matrix.rows();
  const BlockRows &own = matrix.own(), &remote = matrix.remote();
  Storage &a = storage_ = Storage();
  a.nodes = matrix.rows();
  a.starts = a.borderStarts = {0};
  reserveLarge(a.starts, nodes + 1);
  reserveLarge(a.columns, own.starts[nodes] / 2);
  for (PetscInt node = 0; node < a.nodes; ++node) {
    for (PetscInt k = own.starts[node]; k < own.starts[node + 1] && own.columns[k] < node; ++k)
      a.columns.push_back(static_cast<std::int32_t>(own.columns[k]));
    a.starts.push_back(static_cast<PetscInt>(a.columns.size()));
    if (!matrix.hasRemote() || remote.starts[node] == remote.starts[node + 1]) continue;
    a.borderNodes.push_back(node);
    a.borderStarts.push_back(remote.starts[node + 1]);
  }
  if (size == 1) a.bands = banded::findBands(a);
  if (matrix.hasRemote()) a.borderColumns.assign(remote.columns, remote.columns + remote.starts[a.nodes]);
  resizeLarge(a.lower, a.columns.size() * size * size + 2 * Storage::lookAhead);
  // A padded load reads one entry past a block of three.
  a.border.assign(a.borderColumns.size() * size * size + 1, 0);
  resizeLarge(a.diagonal, nodes * size * width);
  resizeLarge(a.rowSums, nodes * size * width);
  resizeLarge(a.inverse, nodes * size * width);
  resizeLarge(a.raise, nodes * width);
  halo_ = Halo(Partition(matrix.comm(), a.nodes), matrix.ghosts(), static_cast<int>(width));
  ghosts_.assign(matrix.ghosts().size() * width, 0);
}

// A sweep converges if twice the raised diagonal, less the diagonal itself, dominates the row's part on other ranks.
// That part is weighed by the diagonals, so that the units of the fields do not matter.
void GaussSeidel::loadBorder(const BlockMatrix &matrix, double scale) {
  Storage &a = storage_;
  if (!matrix.hasRemote()) return;
  const int size = blockSize_, width = paddedSize(size);
  const BlockRows &own = matrix.own();
  for (std::size_t k = 0; k + 1 < a.border.size(); ++k)
    a.border[k] = static_cast<float>(scale * matrix.remote().values[k]);
  std::vector<float> roots(a.raise.size(), 0);
  for (const PetscInt node : a.borderNodes) {
    const std::size_t k = own.starts[node] + a.starts[node + 1] - a.starts[node];
    if (static_cast<PetscInt>(k) == own.starts[node + 1] || own.columns[k] != node) continue;
    for (int c = 0; c < size; ++c)
      roots[node * width + c] = static_cast<float>(std::sqrt(scale * std::abs(own.values[(k * size + c) * size + c])));
  }
  halo_.fetch(roots.data(), ghosts_.data());
  borderRaise_.assign(a.borderNodes.size() * size, 0);
  for (std::size_t row = 0; row < a.borderNodes.size(); ++row)
    for (int r = 0; r < size; ++r) {
      float sum = 0;
      for (PetscInt k = a.borderStarts[row]; k < a.borderStarts[row + 1]; ++k)
        for (int c = 0; c < size; ++c)
          if (const float root = ghosts_[a.borderColumns[k] * width + c]; root > 0)
            sum += std::abs(a.border[(static_cast<std::size_t>(k) * size + c) * size + r]) / root;
      const float root = roots[a.borderNodes[row] * width + r];
      borderRaise_[row * size + r] = std::max(0.0F, root * (0.5F * sum - 0.25F * root));
    }
}

void GaussSeidel::load(const BlockMatrix &matrix, double scale, const NodeFlags &mask, const NodeFlags *rows) {
  const LoggedScope scope(events::smootherSetUp);
  if (!rows && watch_.changed(matrix)) analyse(matrix);
  loadBorder(matrix, scale);
  withBlockSize(blockSize_,
                [&](auto size) { loadRows<size()>(storage_, matrix, scale, borderRaise_.data(), mask, rows); });
}

void GaussSeidel::remask(const NodeFlags &mask, const NodeFlags &nodes) {
  withBlockSize(blockSize_, [&](auto size) {
    for (PetscInt node = 0; node < storage_.nodes; ++node)
      if (nodes[node]) invertDiagonal<size()>(storage_, node, mask[node]);
  });
}

void GaussSeidel::subtractBorder(const float *x, float *result) {
  const Storage &a = storage_;
  halo_.fetch(x, ghosts_.data());
  withBlockSize(blockSize_, [&](auto size) {
    constexpr int B = size();
    for (std::size_t row = 0; row < a.borderNodes.size(); ++row) {
      Node<B> value = loadNode<B>(result, a.borderNodes[row]);
      for (PetscInt k = a.borderStarts[row]; k < a.borderStarts[row + 1]; ++k)
        value -= combineColumns<B>(&a.border[static_cast<std::size_t>(k) * B * B], B,
                                   loadNode<B>(ghosts_.data(), a.borderColumns[k]));
      storeNode<B>(result, a.borderNodes[row], value);
    }
  });
}

void GaussSeidel::logPass() const {
  const double blocks = static_cast<double>(ownBlocks_) + static_cast<double>(storage_.borderColumns.size());
  TRY(PetscLogFlops(2 * blocks * blockSize_ * blockSize_));
}

void GaussSeidel::multiply(const float *x, float *y) {
  logPass();
  const Storage &a = storage_;
  halo_.fetch(x, ghosts_.data());
  withBlockSize(blockSize_, [&](auto size) {
    constexpr int B = size();
    (isBanded() ? banded::multiply : multiplyOwn<B>)(a, x, y);
    for (std::size_t row = 0; row < a.borderNodes.size(); ++row) {
      const Node<B> own = loadNode<B>(x, a.borderNodes[row]);
      Node<B> value = loadNode<B>(y, a.borderNodes[row]);
      for (PetscInt k = a.borderStarts[row]; k < a.borderStarts[row + 1]; ++k)
        value += combineColumns<B>(&a.border[static_cast<std::size_t>(k) * B * B], B,
                                   loadNode<B>(ghosts_.data(), a.borderColumns[k]) - own);
      storeNode<B>(y, a.borderNodes[row], value);
    }
  });
}

void GaussSeidel::forward(const float *b, float *x, float *residual) {
  logPass();
  withBlockSize(blockSize_,
                [&](auto size) { (isBanded() ? banded::forward : sweepForward<size()>)(storage_, b, x, residual); });
  subtractBorder(x, residual);
}

void GaussSeidel::backward(const float *b, float *x, float *work) {
  logPass();
  std::copy_n(b, storage_.raise.size(), work);
  subtractBorder(x, work);
  withBlockSize(blockSize_,
                [&](auto size) { (isBanded() ? banded::backward : sweepBackward<size()>)(storage_, work, x); });
}

void GaussSeidel::projected(const float *b, const float *lower, const float *upper, float *x, float *residual) {
  logPass();
  withBlockSize(blockSize_, [&](auto size) {
    (isBanded() ? banded::projected : sweepProjected<size()>)(storage_, b, lower, upper, x, residual);
  });
  subtractBorder(x, residual);
}

} // namespace taormtr
