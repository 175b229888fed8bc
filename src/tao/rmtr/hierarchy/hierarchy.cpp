#include "tao/rmtr/hierarchy/hierarchy.hpp"

#include "tao/rmtr/base/events.hpp"
#include "tao/rmtr/coarsening/aggregation.hpp"
#include "tao/rmtr/coarsening/mesh_coarsening.hpp"

#include <petscdmda.h>

namespace taormtr {
namespace {

constexpr const char *multigridPrefix = "tao_rmtr_amg_";
constexpr const char *leftToFactor = "one level, since a factorisation costs less than PETSc's levels";

bool describes(DM dm, Vec solution) {
  Owned<Vec> vector;
  return !hasType(dm, DMSHELL) && succeedsQuietly([&] { TRY(DMCreateGlobalVector(dm, vector.put())); }) &&
         !anyOver(commOf(solution), localSize(vector) != localSize(solution));
}

DM coarserThan(DM dm) {
  DM coarse = nullptr;
  if (dm) TRY(DMGetCoarseDM(dm, &coarse));
  return coarse;
}

void requireShape(Mat matrix, const char *name, PetscInt level, PetscInt rows, PetscInt columns) {
  if (!matrix) return;
  PetscInt actualRows = 0, actualColumns = 0;
  TRY(MatGetLocalSize(matrix, &actualRows, &actualColumns));
  RAISE_IF_ANY(commOf(matrix), PETSC_ERR_ARG_SIZ,
               actualRows == rows && actualColumns == columns
                   ? ""
                   : format("The %s of level %" PetscInt_FMT " has the local size %" PetscInt_FMT " x %" PetscInt_FMT
                            " on rank %d, where the levels need %" PetscInt_FMT " x %" PetscInt_FMT,
                            name, level, actualRows, actualColumns, rankOf(commOf(matrix)), rows, columns));
}

int declaredBlockSize(Mat hessian) {
  PetscInt size = 1;
  if (hessian) TRY(MatGetBlockSize(hessian, &size));
  return static_cast<int>(size);
}

Owned<Vec> createNodalVector(MPI_Comm comm, PetscInt nodes, int blockSize) {
  Owned<Vec> vector;
  TRY(VecCreate(comm, vector.put()));
  TRY(VecSetSizes(vector, nodes * blockSize, PETSC_DETERMINE));
  TRY(VecSetType(vector, VECSTANDARD));
  return vector;
}

} // namespace

bool asksForPetscMultigrid(const std::string &prefix) {
  char *all = nullptr;
  TRY(PetscOptionsGetAll(nullptr, &all));
  const bool asked = (" " + std::string(all)).find(" -" + prefix + multigridPrefix) != std::string::npos;
  TRY(PetscFree(all));
  return asked;
}

DM findDM(Vec solution, std::initializer_list<Mat> matrices, DM fallback, DM known) {
  const auto serves = [&](DM dm) { return dm && (dm == known || describes(dm, solution)); };
  DM dm = nullptr;
  TRY(VecGetDM(solution, &dm));
  if (serves(dm)) return dm;
  for (Mat matrix : matrices) {
    if (matrix) TRY(MatGetDM(matrix, &dm));
    if (serves(dm)) return dm;
  }
  return serves(fallback) ? fallback : nullptr;
}

Hierarchy::Hierarchy(const std::vector<Level> &declared, const FineLevel &fine, const HierarchySettings &settings,
                     const std::string &prefix)
    : comm_(commOf(fine.solution)), settings_(settings) {
  // A direct solve on a larger level costs more than the sweeps above it.
  const PetscInt largeCoarsest = std::clamp<PetscInt>(globalSize(fine.solution) / 16, 300, 2000);
  const LoggedScope scope(events::setUp);
  const bool useDeclared = !declared.empty() && settings.coarsening == Coarsening::automatic;
  for (const Level &level : useDeclared ? declared : std::vector<Level>(1)) stages_.push_back({level});
  stages_.back().like = share(fine.solution);
  blockSize_ = declaredBlockSize(fine.hessian) <= largestBlockSize ? declaredBlockSize(fine.hessian) : 1;
  if (useDeclared)
    completeDeclared(fine.dm);
  else if (settings.limits.levels == 1)
    source_ = "one level, as requested";
  else if (!fine.hessian)
    source_ = "one level, since the Hessian has no entries and no DM gives their pattern";
  else
    discover(fine, prefix);
  if (size() == 1 || !fine.hessian) return;

  if (!layout_ && fine.mayRearrange && blockSize_ > 1 && BlockMatrix::storedBlockSize(fine.hessian) == 1) {
    layout_ = std::make_unique<NodeLayout>(BlockMatrix(fine.hessian, 1), blockSize_);
    stages_.back().like = createNodalVector(comm_, layout_->nodes().owned(), blockSize_);
  }
  const bool ownLevels = stages_[0].level.declaredIndex < 0 && !stages_[0].level.dm;
  if (ownLevels || !fine.mayExtend || (useDeclared && !fine.coordinates) ||
      unknowns(0) <= std::max(largeCoarsest, settings.limits.coarseSize) || size() == settings.limits.levels)
    return;
  BlockMatrix matrix = layout_ ? layout_->arrange({fine.hessian, 1}) : BlockMatrix(fine.hessian, blockSize_);
  Positions positions = positionsOfNodes(fine);
  for (PetscInt l = finest(); l > 0; --l) {
    product(l).compute(matrix, {});
    matrix = product(l).result();
    if (positions.dimension > 0) positions.points = prolongation(l).sample(positions.points);
  }
  source_ += positions.dimension > 0 ? ", and below those from the coordinates" : ", and below those by aggregation";
  extend(matrix, positions);
}

void Hierarchy::completeDeclared(DM dm) {
  source_ = "set by the program";
  if (size() > settings_.limits.levels) stages_.erase(stages_.begin(), stages_.end() - settings_.limits.levels);
  if (!stages_.back().level.dm) stages_.back().level.dm = share(dm);
  for (PetscInt l = finest(); l > 0; --l) {
    Level &fine = stages_[l].level, &coarse = stages_[l - 1].level;
    if (fine.interpolation) continue;
    if (!coarse.dm) coarse.dm = share(coarserThan(fine.dm));
    REQUIRE(fine.dm && coarse.dm, comm_, PETSC_ERR_ARG_WRONGSTATE,
            "Level %" PetscInt_FMT " has no interpolation: call TaoRMTRSetInterpolation(), or TaoRMTRSetLevelDM() for "
            "this level and the one below",
            fine.declaredIndex);
    fine.interpolation = createInterpolation(coarse.dm, fine.dm);
  }
  connectByMatrices();
}

// A program may have linked DMs for some other purpose, between which PETSc cannot interpolate.
bool Hierarchy::followCoarseDMs() {
  while (size() < settings_.limits.levels && coarserThan(stages_[0].level.dm)) {
    Level &fine = stages_[0].level, coarse;
    coarse.dm = share(coarserThan(fine.dm));
    if (!succeedsQuietly([&] { fine.interpolation = createInterpolation(coarse.dm, fine.dm); })) break;
    stages_.insert(stages_.begin(), Stage{coarse});
  }
  connectByMatrices();
  return size() > 1;
}

// A level's vectors come from its DM where there is one, because the program's routines may ask them for it.
void Hierarchy::connectByMatrices() {
  for (PetscInt l = finest(); l > 0; --l) {
    const Level &level = stages_[l].level;
    Stage &below = stages_[l - 1];
    TRY(below.level.dm ? DMCreateGlobalVector(below.level.dm, below.like.put())
                       : MatCreateVecs(level.interpolation, below.like.put(), nullptr));
    const PetscInt fine = localSize(stages_[l].like), coarse = localSize(below.like);
    requireShape(level.interpolation, "interpolation", level.declaredIndex, fine, coarse);
    requireShape(level.restriction, "restriction", level.declaredIndex, coarse, fine);
    requireShape(level.projection, "projection", level.declaredIndex, coarse, fine);
    if (!Prolongation::actsOnNodes(level.interpolation, blockSize_)) blockSize_ = 1;
  }
  for (PetscInt l = 1; l < size(); ++l) {
    stages_[l].prolongation = std::make_unique<Prolongation>(stages_[l].level.interpolation, blockSize_);
    stages_[l].product = std::make_unique<GalerkinProduct>(prolongation(l));
  }
}

void Hierarchy::addCoarsest(NodalWeights weights) {
  Owned<Vec> like = createNodalVector(comm_, weights.ownedCoarse, blockSize_);
  stages_[0].prolongation = std::make_unique<Prolongation>(comm_, std::move(weights), blockSize_);
  stages_[0].product = std::make_unique<GalerkinProduct>(prolongation(0));
  stages_.insert(stages_.begin(), Stage{Level(), like});
}

void Hierarchy::discover(const FineLevel &fine, const std::string &prefix) {
  const bool geometric = fine.dm && settings_.coarsening == Coarsening::automatic;
  const bool tiny = globalSize(fine.solution) <= settings_.limits.coarseSize;
  stages_[0].level.dm = share(geometric ? fine.dm : nullptr);
  if (geometric && hasType(fine.dm, DMDA)) {
    PetscInt components = 1;
    TRY(DMDAGetDof(fine.dm, &components));
    if (components != blockSize_) blockSize_ = 1;
    std::vector<NodalWeights> all = gridInterpolations(fine.dm, fine.hessian, settings_.limits);
    for (; !all.empty(); all.pop_back()) addCoarsest(repeated(std::move(all.back()), components / blockSize_));
    source_ = "from the DMDA";
  } else if (geometric && followCoarseDMs())
    source_ = hasType(fine.dm, DMPLEX) ? "from the DMPlex hierarchy" : "from the DM hierarchy";
  else if (!tiny) {
    stages_[0].level.dm.reset();
    coarsenMatrix(fine, prefix);
  }
  if (size() > 1) return;
  layout_.reset();
  stages_[0].like = share(fine.solution);
  if (source_ != leftToFactor)
    source_ = tiny ? "one level, since the problem is tiny" : "one level, since the problem does not coarsen";
}

// Our own levels keep the nodal kernels. PETSc's take any near-null space and any size of block.
void Hierarchy::coarsenMatrix(const FineLevel &fine, const std::string &prefix) {
  MatNullSpace modes = nullptr;
  TRY(MatGetNearNullSpace(fine.hessian, &modes));
  if (!asksForPetscMultigrid(prefix) && declaredBlockSize(fine.hessian) <= largestBlockSize) {
    if (fine.mayRearrange && BlockMatrix::storedBlockSize(fine.hessian) == 1) {
      const BlockMatrix scalar(fine.hessian, 1);
      if (std::optional<NodeLayout> found = blockSize_ > 1 ? NodeLayout(scalar, blockSize_) : NodeLayout::find(scalar))
        layout_ = std::make_unique<NodeLayout>(std::move(*found));
    }
    blockSize_ = layout_ ? layout_->blockSize() : blockSize_;
    const Positions positions = positionsOfNodes(fine);
    if (positions.dimension > 0 || !modes) {
      if (layout_) stages_[0].like = createNodalVector(comm_, layout_->nodes().owned(), blockSize_);
      source_ = positions.dimension > 0 ? "algebraic, from the coordinates" : "algebraic, by aggregation";
      if (layout_ && declaredBlockSize(fine.hessian) == 1)
        source_ += format(", on nodes of %d unknowns that the pattern shows", blockSize_);
      return extend(layout_ ? layout_->arrange({fine.hessian, 1}) : BlockMatrix(fine.hessian, blockSize_), positions);
    }
    layout_.reset();
    blockSize_ = declaredBlockSize(fine.hessian);
  }
  if (!asksForPetscMultigrid(prefix) && fine.factorIsCheaper && fine.factorIsCheaper()) {
    source_ = leftToFactor;
    return;
  }
  std::string method;
  std::vector<Owned<Mat>> all =
      algebraicInterpolations(fine.hessian, settings_.limits, prefix + multigridPrefix, method);
  for (; !all.empty(); all.pop_back()) {
    stages_[0].level.interpolation = all.back();
    stages_.insert(stages_.begin(), Stage{});
  }
  connectByMatrices();
  source_ = "algebraic, from " + method;
}

// A scalar problem has no rotations to reproduce, and its matrix knows more of it than its mesh does.
Positions Hierarchy::positionsOfNodes(const FineLevel &fine) const {
  const PetscInt owned = localSize(fine.solution), nodes = layout_ ? layout_->nodes().owned() : owned / blockSize_;
  const auto place = [&](PetscInt i) { return layout_ ? layout_->places()[i] : i; };
  const Positions ofUnknowns = fine.coordinates ? positionsFromVector(fine.coordinates, owned)
                                                : positionsFromDM(blockSize_ > 1 ? fine.dm : nullptr, owned);
  if (blockSize_ == 1) return {};
  if (ofUnknowns.dimension > 0) {
    Positions result{ofUnknowns.dimension, std::vector<Point>(nodes)};
    for (PetscInt i = 0; i < owned; ++i) result.points[place(i) / blockSize_] = ofUnknowns.points[i];
    return result;
  }
  MatNullSpace space = nullptr;
  PetscInt count = 0;
  const Vec *vectors = nullptr;
  TRY(MatGetNearNullSpace(fine.hessian, &space));
  if (space) TRY(MatNullSpaceGetVecs(space, nullptr, &count, &vectors));
  std::vector<std::vector<double>> modes(count, std::vector<double>(count > 0 ? nodes * blockSize_ : 0, 0.0));
  for (PetscInt k = 0; k < count; ++k) {
    const Reader mode(vectors[k]);
    for (PetscInt i = 0; i < owned; ++i) modes[k][place(i)] = mode[i];
  }
  return positionsFromRigidMotions(comm_, modes, blockSize_);
}

// Adds levels below the coarsest, whose matrix and positions these are.
void Hierarchy::extend(BlockMatrix matrix, const Positions &positions) {
  CoarseningLimits limits = settings_.limits;
  limits.levels -= finest();
  if (positions.dimension > 0) {
    std::vector<NodalWeights> all =
        meshInterpolations(NodeGraph::of(matrix, positions.points, positions.dimension), blockSize_, limits);
    for (; !all.empty(); all.pop_back()) addCoarsest(std::move(all.back()));
    return;
  }
  for (; limits.levels > 1 && unknowns(0) > limits.coarseSize; --limits.levels) {
    NodalWeights weights = aggregate(matrix, size() == 1);
    if (!isWorthALevel(static_cast<PetscInt>(sumOver(comm_, weights.ownedCoarse)), unknowns(0) / blockSize_)) return;
    addCoarsest(std::move(weights));
    product(1).compute(matrix, {});
    matrix = product(1).result();
  }
}

Mat Hierarchy::projection(PetscInt level) {
  Level &fine = stages_[level].level;
  if (!fine.projection) {
    const LoggedScope scope(events::setUp);
    if (!fine.interpolation) fine.interpolation = prolongation(level).createMatrix();
    fine.projection = createProjection(fine.dm, fine.interpolation, settings_.projection);
  }
  return fine.projection;
}

} // namespace taormtr
