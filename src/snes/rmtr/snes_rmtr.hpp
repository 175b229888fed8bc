#pragma once

#include <petscsnes.h>

namespace taormtr {

PetscErrorCode createSnes(SNES snes);

} // namespace taormtr
