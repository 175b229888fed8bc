// The program shares the solver's RAII and error helpers. It reaches the solver itself only through taormtr.h.
#pragma once

#include "support/parallel.hpp"

namespace phasefield {

using namespace taormtr;

} // namespace phasefield
