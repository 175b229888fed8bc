// Vectors for testing an operator by its products.
#pragma once

#include "support/handle.hpp"

#include <cstdint>

namespace taormtr {

// A number in [0, 1) that depends on its arguments alone, and so not on the number of ranks.
inline double noise(std::uint64_t seed, std::uint64_t index) {
  std::uint64_t bits = (seed * 0x100000001B3ULL + index + 1) * 0x9E3779B97F4A7C15ULL;
  for (int round = 0; round < 3; ++round) bits = (bits ^ (bits >> 31)) * 0xD6E8FEB86659FD93ULL;
  return static_cast<double>(static_cast<std::int64_t>(bits >> 11)) / static_cast<double>(1ULL << 53);
}

// Entries of a size between one half and one, so that one may divide by them.
inline void fillProbe(Vec probe, int seed, bool eitherSign) {
  PetscInt first = 0;
  TRY(VecGetOwnershipRange(probe, &first, nullptr));
  const Writer entries(probe);
  for (PetscInt i = 0; i < entries.size(); ++i) {
    const double value = noise(seed, first + i);
    entries[i] = !eitherSign ? (1 + value) / 2 : value - (value < 0.5 ? 1 : 0);
  }
}

} // namespace taormtr
