// The levels of a solve: what the program said about them, completed from its DM, its coordinates or its Hessian.
#pragma once

#include "tao/rmtr/base/callback.hpp"
#include "tao/rmtr/coarsening/node_layout.hpp"
#include "tao/rmtr/coarsening/positions.hpp"
#include "tao/rmtr/hierarchy/galerkin_product.hpp"
#include "tao/rmtr/hierarchy/transfers.hpp"

#include <functional>
#include <memory>

namespace taormtr {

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

// What there is to know about the finest level. All but the solution may be null.
struct FineLevel {
  Vec solution;
  DM dm = nullptr;
  Mat hessian = nullptr; // AIJ or BAIJ
  Vec coordinates = nullptr;
  // Only the accelerated cycle can work in a NodeLayout, or on more levels than the program knows of.
  bool mayRearrange = false, mayExtend = false;
  // Is asked before PETSc's algebraic levels are built, which are dear.
  std::function<bool()> factorIsCheaper = nullptr;
};

// Whether any option is meant for it. The prefix is the solver's.
bool asksForPetscMultigrid(const std::string &prefix);

// The DM that describes the solution's unknowns, or null. `known` is one that does, or null.
DM findDM(Vec solution, std::initializer_list<Mat> matrices, DM fallback, DM known = nullptr);

class Hierarchy {
public:
  // Collective.
  Hierarchy(const std::vector<Level> &declared, const FineLevel &fine, const HierarchySettings &settings,
            const std::string &prefix);

  PetscInt size() const { return static_cast<PetscInt>(stages_.size()); }
  PetscInt finest() const { return size() - 1; }
  const Level &operator[](PetscInt level) const { return stages_[level].level; }
  const Prolongation &prolongation(PetscInt level) const { return *stages_[level].prolongation; }
  // Of a level's matrix. Its analysis is shared by all who form that product.
  GalerkinProduct &product(PetscInt level) const { return *stages_[level].product; }
  int blockSize() const { return blockSize_; }
  const std::string &source() const { return source_; }
  // If there is one, the finest level's vectors and matrices are in it, and not as the program has them.
  NodeLayout *layout() const { return layout_.get(); }

  Owned<Vec> createVector(PetscInt level) const { return duplicate(stages_[level].like); }
  PetscInt unknowns(PetscInt level) const { return globalSize(stages_[level].like); }
  // Collective. Built at the first call.
  Mat projection(PetscInt level);

private:
  struct Stage {
    Level level;
    Owned<Vec> like{};
    std::unique_ptr<Prolongation> prolongation{};
    std::unique_ptr<GalerkinProduct> product{};
  };
  void completeDeclared(DM dm);
  bool followCoarseDMs();
  void connectByMatrices();
  void addCoarsest(NodalWeights weights);
  void discover(const FineLevel &fine, const std::string &prefix);
  void coarsenMatrix(const FineLevel &fine, const std::string &prefix);
  Positions positionsOfNodes(const FineLevel &fine) const;
  void extend(BlockMatrix matrix, const Positions &positions);

  MPI_Comm comm_;
  HierarchySettings settings_;
  std::vector<Stage> stages_;
  std::unique_ptr<NodeLayout> layout_;
  int blockSize_ = 1;
  std::string source_;
};

} // namespace taormtr
