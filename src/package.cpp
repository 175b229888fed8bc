// Registration with PETSc, by a call or by the dynamic loader.
#include "snes/rmtr/snes_rmtr.hpp"
#include "support/compat.hpp"
#include "tao/rmtr/base/events.hpp"
#include "tao/rmtr/interface.hpp"
#include "tao/rmtr/models/builtin.hpp"
#include "tao/rmtr/models/model.hpp"

using namespace taormtr;

namespace {

bool initialized = false;

PetscErrorCode finalize() {
  initialized = false;
  return PetscFunctionListDestroy(&modelRegistry());
}

void registerEvents() {
  const std::pair<const char *, PetscLogEvent *> named[] = {{"RMTRSetUp", &events::setUp},
                                                            {"RMTRHessUpdate", &events::hessianUpdate},
                                                            {"RMTRSmooth", &events::smooth},
                                                            {"RMTRCoarseSolve", &events::coarseSolve},
                                                            {"RMTRGalerkin", &events::galerkin},
                                                            {"RMTRTransfer", &events::transfer},
                                                            {"RMTRSweepSetUp", &events::smootherSetUp},
                                                            {"RMTRVCycle", &events::vcycle},
                                                            {"RMTRProduct", &events::product}};
  for (const auto &[name, event] : named) TRY(PetscLogEventRegister(name, TAORMTRMODEL_CLASSID, event));
}

} // namespace

PetscErrorCode TaoRMTRInitializePackage() {
  return guarded([] {
    if (std::exchange(initialized, true)) return;
    TRY(PetscClassIdRegister("RMTR Model", &TAORMTRMODEL_CLASSID));
    registerEvents();
    TRY(TaoRegister(TAORMTR, createTao));
    TRY(SNESRegister(SNESRMTR, createSnes));
    TRY(TaoRMTRModelRegister(TAORMTRMODELGALERKIN, createGalerkinModel));
    TRY(TaoRMTRModelRegister(TAORMTRMODELFIRSTORDER, createFirstOrderModel));
    TRY(TaoRMTRModelRegister(TAORMTRMODELSECONDORDER, createSecondOrderModel));
    TRY(TaoRMTRModelRegister(TAORMTRMODELSOLUTIONDEPENDENT, createSolutionDependentModel));
    TRY(PetscRegisterFinalize(finalize));
  });
}

PETSC_EXTERN PetscErrorCode PetscDLLibraryRegister_taormtr() { return TaoRMTRInitializePackage(); }
