// The rows of a scalar product P^T A P on a structured grid. Almost all of them combine the entries of A in one of a
// few ways. Each way is a small dense table, and a row is that table times the entries in its support.
#pragma once

#include "support/block_matrix.hpp"
#include "support/block_slots.hpp"

namespace taormtr {

class StencilProducts {
public:
  static constexpr int lanes = 8, mostColumns = 4 * lanes;

  struct Stencil {
    std::vector<PetscInt> offsets; // of the coarse columns from the row, rising
    std::vector<double> table;     // for each fine entry, its factor in each column, padded to whole vectors
  };

  // `weights` has a row for each column of the matrix, and `supports` one for each coarse row.
  void analyse(const BlockMatrix &fine, const SparseRows &weights, const SparseRows &supports);
  bool empty() const { return stencils_.empty(); }
  // Null for a row that is too rare, or has entries on other ranks.
  const Stencil *of(PetscInt row) const {
    return stencilOfRow_.empty() || stencilOfRow_[row] < 0 ? nullptr : &stencils_[stencilOfRow_[row]];
  }

  // Writes the flagged rows that have a stencil. `slots` has their places in the result, by `starts`.
  void multiply(const BlockMatrix &fine, const SparseRows &supports, const std::uint8_t *mask,
                const std::uint8_t *coarseRows, const PetscInt *starts, const PetscInt *slots, BlockSlots result) const;

private:
  std::vector<Stencil> stencils_;
  std::vector<std::int16_t> stencilOfRow_;
};

} // namespace taormtr
