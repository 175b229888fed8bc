#pragma once

#include <taormtr.h>

namespace taormtr {

PetscErrorCode createTao(Tao tao);
// Attaches the type-specific methods that the public setters look up, or detaches them.
void composeMethods(Tao tao, bool attach);

} // namespace taormtr
