// First order while the coarse level can represent the solution. Once the program's switch says that it cannot, the
// modified energy keeps what is still right there, and second-order coupling brings the rest from the finer level.
#include "support/error.hpp"
#include "tao/rmtr/models/builtin.hpp"
#include "tao/rmtr/models/coupled_energy.hpp"

namespace taormtr {
namespace {

Coupling choose(TaoRMTRModel model) {
  PetscBool modified = PETSC_FALSE;
  TRY(TaoRMTRModelGetSwitch(model, &modified));
  return modified ? Coupling{TAO_RMTR_ENERGY_MODIFIED, true} : Coupling{TAO_RMTR_ENERGY_FULL, false};
}

PetscErrorCode requirements(TaoRMTRModel model, void *) {
  return guarded([&] {
    TRY(TaoRMTRModelRequireEnergy(model, TAO_RMTR_ENERGY_FULL));
    TRY(TaoRMTRModelRequireEnergy(model, TAO_RMTR_ENERGY_MODIFIED));
    choose(model);
  });
}

} // namespace

PetscErrorCode createSolutionDependentModel(TaoRMTRModel model) {
  return guarded([&] { implementCoupledEnergy(model, choose, requirements); });
}

} // namespace taormtr
