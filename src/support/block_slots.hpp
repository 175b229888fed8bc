#pragma once

#include "support/simd.hpp"

#include <petscsystypes.h>

#include <cstddef>

namespace taormtr {

// Turns a slot into the address of its block. Slots number the own, remote and outgoing blocks in turn.
struct BlockSlots {
  double *own, *remote, *outgoing;
  PetscInt ownEnd, remoteEnd;

  ALWAYS_INLINE double *at(PetscInt slot, std::size_t blockLength) const {
    if (slot < ownEnd) return own + slot * blockLength;
    return slot < remoteEnd ? remote + (slot - ownEnd) * blockLength : outgoing + (slot - remoteEnd) * blockLength;
  }
};

} // namespace taormtr
