// The coarse energy, corrected to have the finer level's gradient and Hessian.
#include "support/error.hpp"
#include "tao/rmtr/models/builtin.hpp"
#include "tao/rmtr/models/coupled_energy.hpp"

namespace taormtr {

PetscErrorCode createSecondOrderModel(TaoRMTRModel model) {
  const auto choose = [](TaoRMTRModel) { return Coupling{TAO_RMTR_ENERGY_FULL, true}; };
  return guarded([&] { implementCoupledEnergy(model, choose, requireFullEnergy); });
}

} // namespace taormtr
