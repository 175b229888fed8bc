// All that the program and the options have told a solver.
#pragma once

#include "tao/rmtr/objective/fine_objective.hpp"
#include "tao/rmtr/solver/settings.hpp"

namespace taormtr {

class Setup {
public:
  explicit Setup(Tao tao) : tao_(tao) {}

  Settings settings;
  std::vector<Level> declaredLevels;
  Owned<Vec> coordinates;
  Callback<TaoRMTRSwitchFn> modelSwitch;
  Callback<TaoRMTRLocalSolveFn> localSolve;
  Callback<TaoRMTRHessianUpdateFn> hessianUpdate;

  // For a SNES that has the Tao inside it.
  struct Host {
    ProblemKind kind;
    DM dm = nullptr;                   // for a solution and a Hessian that have none
    std::optional<std::string> prefix; // of the solver's options, in place of the Tao's
    bool refusesAsymmetry = false;
    bool endsAtStall = true;
  } host;

  Tao tao() const { return tao_; }
  std::string prefix() const { return host.prefix.value_or(prefixOf(tao_)); }
  Owned<KSP> createKSP(const std::string &ownPrefix) const;
  KSP coarseKSP();
  bool needsEnergies(PetscInt levelCount) const;
  bool needsNearNullSpace() const { return asksForPetscMultigrid(prefix()); }

private:
  Tao tao_;
  Owned<KSP> coarseKSP_;
};

} // namespace taormtr
