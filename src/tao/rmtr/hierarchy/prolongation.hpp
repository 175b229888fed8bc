// An interpolation as weights between nodes, each of which has the same number of unknowns.
#pragma once

#include "support/point.hpp"
#include "tao/rmtr/hierarchy/transfers.hpp"

namespace taormtr {

class Prolongation {
public:
  // Collective.
  Prolongation(MPI_Comm comm, NodalWeights weights, int blockSize);
  // Collective. Needs actsOnNodes(interpolation, blockSize).
  Prolongation(Mat interpolation, int blockSize);

  // Collective. Whether the matrix treats every unknown of a node alike, and keeps them apart.
  static bool actsOnNodes(Mat interpolation, int blockSize);

  int blockSize() const { return blockSize_; }
  const Partition &fineNodes() const { return fine_; }
  const Partition &coarseNodes() const { return coarse_; }
  const std::vector<PetscInt> &coarseGhosts() const { return coarseGhosts_; }
  // The coarse nodes that this rank's rows mention: its own and then the ghosts.
  PetscInt localCoarseNodes() const { return supports_.rows(); }
  // For each owned fine node, the local coarse nodes that it takes its value from.
  const SparseRows &weights() const { return weights_; }
  SparseRows globalWeights() const;
  // For each local coarse node, the owned fine nodes in its support.
  const SparseRows &supports() const { return supports_; }

  // All of these are collective.
  Owned<Mat> createMatrix() const;
  void interpolate(Vec coarse, Vec fine) const;
  // By the transpose.
  void restrictGradient(Vec fine, Vec coarse) const;
  // The position of each owned coarse node: that of the fine node that copies it, or else the centre of its support.
  std::vector<Point> sample(const std::vector<Point> &fine) const;

  // Collective. From bounds lower <= 0 <= upper on a fine step, bounds on coarse steps whose prolongation obeys them.
  void restrictBounds(Vec fineLower, Vec fineUpper, Vec coarseLower, Vec coarseUpper) const;
  // Collective. The fine bounds where each coarse function peaks: closer to the fine problem, but no guarantee.
  void sampleBounds(Vec fineLower, Vec fineUpper, Vec coarseLower, Vec coarseUpper) const;

private:
  void intersect(std::vector<double> &lower, std::vector<double> &upper, Vec coarseLower, Vec coarseUpper) const;

  int blockSize_;
  Partition fine_, coarse_;
  SparseRows weights_, supports_;
  std::vector<PetscInt> coarseGhosts_;
  Halo halo_;
};

} // namespace taormtr
