// The state behind a Tao of type rmtr, and its outer loop.
#pragma once

#include "tao/rmtr/settings.hpp"

namespace taormtr {

class Solver {
public:
  explicit Solver(Tao tao);
  ~Solver();

  static Solver &of(Tao tao);

  // Changing any of these needs a reset() before the next solve.
  Settings settings;
  std::vector<Level> declaredLevels;
  Callback<TaoRMTRSwitchFn> modelSwitch;
  Callback<TaoRMTRLocalSolveFn> localSolve;
  Callback<TaoRMTRHessianUpdateFn> hessianUpdate;
  bool hasObjective = true; // otherwise only the gradient is meaningful
  DM fallbackDM = nullptr;  // for a solution and a Hessian that have none

  // Drops the levels and all that was built on them.
  void reset();
  void solve();
  void view(PetscViewer viewer) const;

  KSP coarseKSP();
  PetscInt levels() const;
  TaoRMTRModel model(PetscInt level) const;

private:
  struct Machinery;
  void prepareIterate();
  void loadBounds();
  void buildLevels();
  void createModels();
  void createCycle();
  void report();
  bool hasStalled();

  Tao tao_;
  Owned<KSP> coarseKSP_;
  std::unique_ptr<Machinery> machinery_;
  double lowestCriticality_ = 0;
  PetscInt cyclesWithoutProgress_ = 0;
};

} // namespace taormtr
