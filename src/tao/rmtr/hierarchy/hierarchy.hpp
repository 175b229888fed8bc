// The levels of a solve: what the program said about them, completed from its DM or from its Hessian.
#pragma once

#include "tao/rmtr/hierarchy/prolongation.hpp"
#include "tao/rmtr/hierarchy/transfers.hpp"

#include <memory>

namespace taormtr {

template <class Function>
struct Callback {
  Function *function = nullptr;
  void *context = nullptr;

  explicit operator bool() const { return function != nullptr; }
};

struct LevelEnergy {
  Callback<TaoRMTRObjectiveFn> objective;
  Callback<TaoRMTRGradientFn> gradient;
  Callback<TaoRMTRObjectiveAndGradientFn> objectiveAndGradient;
  Callback<TaoRMTRHessianFn> hessian;
  Owned<Mat> matrix;
};

// The transfers connect a level with the next coarser one.
struct Level {
  Owned<DM> dm;
  Owned<Mat> interpolation, restriction, projection;
  std::array<LevelEnergy, 2> energies; // by TaoRMTREnergy
  PetscInt declaredIndex = -1;         // the program's number for the level, if it gave one
};

enum class Coarsening { automatic, algebraic };

struct HierarchySettings {
  CoarseningLimits limits{64, 100};
  Coarsening coarsening = Coarsening::automatic;
  TaoRMTRProjectionType projection = TAO_RMTR_PROJECTION_AUTO;
};

// The DM that describes the solution's unknowns, or null. `known` is one that does, or null.
DM findDM(Vec solution, std::initializer_list<Mat> matrices, DM fallback, DM known = nullptr);

class Hierarchy {
public:
  // Collective. `hessian` is assembled, or null if no entries can be had.
  Hierarchy(const std::vector<Level> &declared, Vec solution, DM dm, Mat hessian, const HierarchySettings &settings,
            const std::string &prefix);

  PetscInt size() const { return static_cast<PetscInt>(levels_.size()); }
  PetscInt finest() const { return size() - 1; }
  const Level &operator[](PetscInt level) const { return levels_[level]; }
  const Prolongation &prolongation(PetscInt level) const { return *prolongations_[level]; }
  int blockSize() const { return blockSize_; }
  const std::string &source() const { return source_; }

  Owned<Vec> createVector(PetscInt level) const { return duplicate(templates_[level]); }
  PetscInt unknowns(PetscInt level) const { return globalSize(templates_[level]); }
  // Collective. Built at the first call.
  Mat projection(PetscInt level);

private:
  void completeDeclared(DM dm, PetscInt maxLevels);
  void discover(DM dm, Mat hessian, const HierarchySettings &settings, const std::string &prefix);
  bool followCoarseDMs(PetscInt maxLevels);
  void adopt(const std::vector<Owned<Mat>> &interpolations);
  void createTemplates(Vec solution);
  void createProlongations(Mat hessian);

  MPI_Comm comm_;
  std::vector<Level> levels_;
  std::vector<Owned<Vec>> templates_;
  std::vector<std::unique_ptr<Prolongation>> prolongations_;
  TaoRMTRProjectionType projectionType_;
  int blockSize_ = 1;
  std::string source_;
};

} // namespace taormtr
