#include "support/scalar_copy.hpp"

namespace taormtr {

static Owned<Mat> scalarPattern(const BlockMatrix &blocks) {
  const PetscInt size = blocks.blockSize(), first = Partition(blocks.comm(), blocks.rows()).first();
  const BlockRows &own = blocks.own(), &remote = blocks.remote();
  SparseRows nodal, pattern;
  reserveLarge(pattern.columns, static_cast<std::size_t>(own.starts[blocks.rows()]) * size * size);
  for (PetscInt node = 0; node < blocks.rows(); ++node) {
    nodal = {};
    for (PetscInt k = own.starts[node]; k < own.starts[node + 1]; ++k) nodal.columns.push_back(first + own.columns[k]);
    if (blocks.hasRemote())
      for (PetscInt k = remote.starts[node]; k < remote.starts[node + 1]; ++k)
        nodal.columns.push_back(blocks.ghosts()[remote.columns[k]]);
    nodal.endDistinctRow();
    const std::vector<PetscInt> columns = unknownsOfNodes(nodal.columns, size);
    for (PetscInt r = 0; r < size; ++r) {
      pattern.columns.insert(pattern.columns.end(), columns.begin(), columns.end());
      pattern.endRow();
    }
  }
  Owned<Mat> matrix = createBlockMatrix({blocks.comm(), pattern.rows()}, pattern, 1);
  TRY(MatSetBlockSize(matrix, size));
  for (const MatOption option : {MAT_SYMMETRIC, MAT_SYMMETRY_ETERNAL, MAT_NO_OFF_PROC_ENTRIES})
    TRY(MatSetOption(matrix, option, PETSC_TRUE));
  return matrix;
}

const BlockMatrix &ScalarCopy::of(const BlockMatrix &blocks) {
  if (watch_.changed(blocks)) copy_ = BlockMatrix(scalarPattern(blocks), 1);
  const std::size_t size = blocks.blockSize();
  for (const auto &[from, to] :
       {std::pair(&blocks.own(), &copy_.own()), std::pair(&blocks.remote(), &copy_.remote())}) {
    double *out = to->values;
    for (PetscInt node = 0; from->starts && node < blocks.rows(); ++node) {
      const double *begin = from->values + from->starts[node] * size * size,
                   *end = from->values + from->starts[node + 1] * size * size;
      for (std::size_t r = 0; r < size; ++r)
        for (const double *column = begin; column < end; column += size) *out++ = column[r];
    }
  }
  TRY(MatAssemblyBegin(copy_.mat(), MAT_FINAL_ASSEMBLY));
  TRY(MatAssemblyEnd(copy_.mat(), MAT_FINAL_ASSEMBLY));
  return copy_;
}

} // namespace taormtr
