// Nodal-block Gauss-Seidel sweeps in single precision, for a symmetric matrix.
#pragma once

#include "tao/rmtr/hierarchy/galerkin_product.hpp"
#include "tao/rmtr/multigrid/sweep_storage.hpp"

namespace taormtr {

// A node's values are padded to a length that fits a vector register.
constexpr int paddedSize(int blockSize) { return blockSize == 3 ? 4 : blockSize; }

// Only the lower triangle is stored, and a sweep reads each block once for both of its positions. Between ranks the
// sweeps are Jacobi steps. The diagonal is raised wherever that, or an indefinite block, could make them diverge.
class GaussSeidel {
public:
  // Collective. Copies scale * matrix. The mask may be empty. `rows` flags all that changed since the last call, or is
  // null.
  void load(const BlockMatrix &matrix, double scale, const NodeFlags &mask, const NodeFlags *rows);
  // Collective. Whether the matrix has the pattern of the last one.
  bool fits(const BlockMatrix &matrix) const { return !PatternWatch(watch_).changed(matrix); }
  // Applies a new mask to the flagged nodes.
  void remask(const NodeFlags &mask, const NodeFlags &nodes);

  // Collective. y = Ax, as row sums times x plus blocks times differences of x. In the usual form, single precision
  // would lose a smooth x to cancellation. It ignores the mask.
  void multiply(const float *x, float *y);
  // Collective. Sweeps from x = 0, and leaves b - Ax in the residual.
  void forward(const float *b, float *x, float *residual);
  // Collective. The adjoint of the forward sweep, from any x that is zero where it is masked.
  void backward(const float *b, float *x, float *work);
  // Collective. The forward sweep, point by point and within bounds. It ignores the mask.
  void projected(const float *b, const float *lower, const float *upper, float *x, float *residual);

private:
  bool isBanded() const { return !storage_.bands.empty(); }
  void analyse(const BlockMatrix &matrix);
  void loadBorder(const BlockMatrix &matrix, double scale);
  void subtractBorder(const float *x, float *result);
  void logPass() const;

  int blockSize_ = 1;
  PetscInt ownBlocks_ = 0;
  PatternWatch watch_;
  SweepStorage storage_;
  Halo halo_;
  std::vector<float> ghosts_, borderRaise_;
};

} // namespace taormtr
