// The built-in models. They use only the public interface, as a user's model does.
#pragma once

#include <taormtrmodel.h>

namespace taormtr {

TaoRMTRModelCreateFn createGalerkinModel, createFirstOrderModel, createSecondOrderModel, createSolutionDependentModel;

} // namespace taormtr
