// The levels, the models and the cycle that a solver builds for one kind of Hessian.
#pragma once

#include "tao/rmtr/choice/factor_solver.hpp"
#include "tao/rmtr/cycles/level_settings.hpp"
#include "tao/rmtr/models/model.hpp"
#include "tao/rmtr/solver/setup.hpp"

namespace taormtr {

// All methods that compute something are collective.
class Method {
public:
  // For the descent's present Hessian. `dm` describes the unknowns, or is null.
  Method(Setup &setup, DM dm, FineObjective &objective, Descent &descent);

  bool suits(const Hessian &hessian) const;
  // At the start of each solve.
  void restart();
  Cycle::Result run(Cycle::Demand demand, StepMonitor monitor);
  Cycle &cycle() const { return *cycle_; }
  PetscInt levels() const { return hierarchy_->size(); }
  TaoRMTRModel model(PetscInt level) const { return models_[level]; }
  void view(PetscViewer viewer) const;

private:
  void buildLevels(const FineLevel &fine);
  void createModels();
  bool allGalerkin() const;
  std::vector<LevelSettings> readLevelSettings() const;
  std::unique_ptr<FactorSolver> createFactorSolver() const;
  std::unique_ptr<SubproblemSolver> createSubproblemSolver(Vec like);
  void createCycle(FineObjective &objective, Descent &descent);

  Setup &setup_;
  Tao tao_;
  PetscInt blockSize_;                   // 0 without entries
  bool assembled_;                       // the entries are those of the action
  std::unique_ptr<FactorSolver> factor_; // that has been chosen in place of levels, until the cycle takes it
  // Later members refer to earlier ones.
  std::unique_ptr<Hierarchy> hierarchy_;
  ModelSwitch modelSwitch_;
  std::vector<Owned<TaoRMTRModel>> models_;
  std::unique_ptr<CoarseLinearSolver> coarseSolver_;
  std::unique_ptr<Cycle> cycle_;
};

} // namespace taormtr
