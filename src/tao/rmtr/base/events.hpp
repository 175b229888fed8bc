// The solver's entries in -log_view.
#pragma once

#include "support/log_event.hpp"

namespace taormtr::events {

inline PetscLogEvent setUp, smooth, coarseSolve, galerkin, transfer, smootherSetUp, vcycle, product, hessianUpdate;

} // namespace taormtr::events
