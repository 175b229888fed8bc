// The symbolic phase of a Cholesky factorisation by nested dissection, which counts the factor and does not store it.
#pragma once

#include "support/block_matrix.hpp"
#include "tao/rmtr/choice/work.hpp"

#include <optional>

namespace taormtr {

// Both are collective.
MatrixSize sizeOf(const BlockMatrix &matrix);
// Nothing if the factor would have more entries than given. The first rank gets the whole pattern for this.
std::optional<FactorSize> sizeOfFactor(const BlockMatrix &matrix, double mostEntries);

} // namespace taormtr
