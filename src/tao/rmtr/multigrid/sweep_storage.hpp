// A symmetric matrix as the Gauss-Seidel sweeps read it: its lower triangle, in single precision.
#pragma once

#include <petscsystypes.h>

#include <cstdint>
#include <vector>

namespace taormtr {

struct SweepStorage {
  // Consecutive scalar rows whose entries lie on the same diagonals. Only neighbours among them are coupled.
  struct Band {
    PetscInt first, rows;
  };
  static constexpr PetscInt longestBand = 512;
  static constexpr std::size_t lookAhead = 768; // entries of `lower`, which has as many to spare at each end

  PetscInt nodes = 0;
  std::vector<PetscInt> starts;
  std::vector<std::int32_t> columns;
  std::vector<Band> bands;     // none, or they cover all rows
  std::vector<float> lower;    // blocks by rows, or the entries of each band by diagonals
  std::vector<float> diagonal; // raised, by padded columns
  std::vector<float> inverse;  // of the raised diagonal's free part, by padded columns
  std::vector<float> raise;
  std::vector<float> rowSums; // of the blocks of each row, by padded columns
  // The rows that have columns on other ranks.
  std::vector<PetscInt> borderNodes, borderStarts;
  std::vector<std::int32_t> borderColumns;
  std::vector<float> border; // blocks by columns
};

} // namespace taormtr
