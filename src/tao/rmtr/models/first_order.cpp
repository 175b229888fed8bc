// The coarse energy, corrected to have the finer level's gradient.
#include "support/error.hpp"
#include "tao/rmtr/models/builtin.hpp"
#include "tao/rmtr/models/coupled_energy.hpp"

namespace taormtr {

PetscErrorCode createFirstOrderModel(TaoRMTRModel model) {
  const auto choose = [](TaoRMTRModel) { return Coupling{TAO_RMTR_ENERGY_FULL, false}; };
  return guarded([&] { implementCoupledEnergy(model, choose, requireFullEnergy); });
}

} // namespace taormtr
