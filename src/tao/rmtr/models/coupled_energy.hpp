// h(x) = f(x) + dg.d [+ d.dH d / 2], with d = x - x0. Here f is an energy that the program discretised on the level,
// and dg and dH make the gradient and the Hessian at x0 those of the finer level.
#pragma once

#include <taormtrmodel.h>

namespace taormtr {

struct Coupling {
  TaoRMTREnergy energy;
  bool secondOrder;
};

// `choose` is asked at each anchoring. `requirements` checks for the routines that it may need.
void implementCoupledEnergy(TaoRMTRModel model, Coupling (*choose)(TaoRMTRModel), TaoRMTRModelHookFn *requirements);

TaoRMTRModelHookFn requireFullEnergy;

} // namespace taormtr
