#include "tao/rmtr/solver/setup.hpp"

#include "support/compat.hpp"
#include "tao/rmtr/cycles/level_settings.hpp"

#include <taormtrmodel.h>

namespace taormtr {

bool Setup::needsEnergies(PetscInt levelCount) const {
  if (settings.model != TAORMTRMODELGALERKIN) return true;
  for (PetscInt l = 0; settings.fromOptions && l + 1 < levelCount; ++l) {
    char type[256] = TAORMTRMODELGALERKIN;
    for (const std::string &ofLevel : levelPrefixes(l)) {
      char given[sizeof type] = "";
      TRY(PetscOptionsGetString(object(tao_)->options, (prefix() + ofLevel).c_str(), "-model", given, sizeof given,
                                nullptr));
      if (given[0]) TRY(PetscStrncpy(type, given, sizeof type));
    }
    if (std::string(type) != TAORMTRMODELGALERKIN) return true;
  }
  return false;
}

Owned<KSP> Setup::createKSP(const std::string &ownPrefix) const {
  Owned<KSP> ksp;
  TRY(KSPCreate(commOf(tao_), ksp.put()));
  TRY(PetscObjectIncrementTabLevel(object(ksp.get()), object(tao_), 1));
  TRY(PetscObjectSetOptions(object(ksp.get()), object(tao_)->options));
  TRY(KSPSetOptionsPrefix(ksp, (prefix() + ownPrefix).c_str()));
  return ksp;
}

KSP Setup::coarseKSP() {
  if (!coarseKSP_) coarseKSP_ = createKSP("");
  TRY(KSPSetOptionsPrefix(coarseKSP_, (prefix() + levelPrefixes(0)[0]).c_str()));
  return coarseKSP_;
}

} // namespace taormtr
