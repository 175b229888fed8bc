// An AIJ twin of a matrix of blocks, for the solvers that cannot take blocks.
#pragma once

#include "support/block_matrix.hpp"

namespace taormtr {

class ScalarCopy {
public:
  // Collective. Copies the values, and builds the pattern only when that has changed.
  const BlockMatrix &of(const BlockMatrix &blocks);

private:
  PatternWatch watch_;
  BlockMatrix copy_;
};

} // namespace taormtr
