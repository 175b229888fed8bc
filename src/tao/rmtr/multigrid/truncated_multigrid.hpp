// A linear V-cycle for the unknowns that no bound holds, on Galerkin matrices that leave the others out.
#pragma once

#include "tao/rmtr/hierarchy/hierarchy.hpp"

#include "tao/rmtr/multigrid/coarse_linear_solver.hpp"
#include "tao/rmtr/multigrid/gauss_seidel.hpp"

namespace taormtr {

// The cycle is symmetric and positive definite even where the matrix is not. It runs in single precision. The coarse
// matrices are formed in double precision, because errors in their row sums grow fourfold with each level.
// All methods are collective.
class TruncatedMultigrid {
public:
  TruncatedMultigrid(const Hierarchy &hierarchy, CoarseLinearSolver &coarseSolver);
  ~TruncatedMultigrid();

  // Makes this level, which is not the coarsest, the top of the cycle.
  void setMatrix(PetscInt level, const BlockMatrix &matrix);
  // The same for a matrix that differs from the last in the flagged rows alone.
  void updateMatrix(const BlockMatrix &matrix, const NodeFlags &rows);
  // P^T A P of a level's matrix, with nothing left out. It lasts until a cycle next runs through that level.
  const BlockMatrix &coarsen(PetscInt level, const BlockMatrix &matrix);

  // Leaves out the unknowns where the padded array `free` is zero. Returns how many nodes differ from the last call's.
  // The coarse levels lag behind unless their update costs at most `worth`, in units of forming them anew.
  double truncate(const std::vector<float> &free, double worth);
  bool lagging() const { return !coarseLevelsCurrent_; }

  // The rest works on padded arrays of the top level, and on its matrix times scale().
  double scale() const { return scale_; }
  int blockSize() const { return matrix_.blockSize(); }
  std::vector<float> &rightHandSide();
  const std::vector<float> &solution() const;
  // Sets the solution by a projected Gauss-Seidel sweep on b, and leaves what remains of b as the right-hand side.
  void relax(const float *b, const float *lower, const float *upper);
  // Sets the solution by the V-cycle.
  void apply();
  void multiply(const float *x, float *y);

private:
  struct Stage;
  void cycle(PetscInt level);

  void solveCoarsest();
  void updateBelowTop();

  const Hierarchy &hierarchy_;
  CoarseLinearSolver &coarseSolver_;
  std::vector<std::unique_ptr<Stage>> stages_;
  PetscInt top_ = 0;
  BlockMatrix matrix_;
  double scale_ = 1; // brings the largest entry near one
  bool coarseLevelsUsable_ = false, coarseLevelsCurrent_ = false;
  NodeFlags mask_;
  NodeFlags staleRows_; // that have changed since the coarse levels were formed
  bool allStale_ = true;
  std::vector<float> free_; // the same as a padded array of factors

  Owned<Vec> coarseRightHandSide_, coarseSolution_;
};

} // namespace taormtr
