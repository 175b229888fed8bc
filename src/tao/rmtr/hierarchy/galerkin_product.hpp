// The product P^T A P on a fixed pattern, with chosen fine unknowns cut out of the coarse functions.
#pragma once

#include "support/block_assembly.hpp"
#include "tao/rmtr/hierarchy/prolongation.hpp"
#include "tao/rmtr/hierarchy/stencil_products.hpp"

#include <algorithm>

namespace taormtr {

// One byte for each owned node. In a mask, bit c is set if the node's unknown c is held fixed.
using NodeFlags = std::vector<std::uint8_t>;

class GalerkinProduct {
public:
  explicit GalerkinProduct(const Prolongation &prolongation) : prolongation_(prolongation) {}

  // Collective. The mask may be empty.
  void compute(const BlockMatrix &fine, const NodeFlags &mask);
  // Collective. After only the flagged fine rows have changed. Returns the coarse rows that it computed again.
  NodeFlags update(const BlockMatrix &fine, const NodeFlags &mask, const NodeFlags &changedRows);

  bool usesStencils() const { return !stencils_.empty(); }
  const BlockMatrix &result() const { return assembly_.matrix(); }

private:
  void analyse(const BlockMatrix &fine);
  void computeRows(const BlockMatrix &fine, const NodeFlags &mask, const NodeFlags &coarseRows);

  const Prolongation &prolongation_;
  PatternWatch watch_;
  BlockAssembly assembly_;
  Halo fineHalo_;
  StencilProducts stencils_;
  const SparseRows *columnWeights_ =
      nullptr;                 // the prolongation's rows for the owned and the ghost columns of the fine matrix
  SparseRows extendedWeights_; // holds those on several ranks
  SparseRows pattern_;         // of the local coarse rows, with columns numbered as in columnWeights_
  std::vector<PetscInt> slots_;
  std::vector<std::int32_t> placeOfFine_; // -1 outside the row in progress
  std::vector<double *> blockOfCoarse_;
  PetscInt widestRow_ = 0;
};

} // namespace taormtr
