#include "tao/rmtr/hierarchy/hierarchy.hpp"

#include "support/block_matrix.hpp"
#include "tao/rmtr/events.hpp"

namespace taormtr {
namespace {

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

} // namespace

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

Hierarchy::Hierarchy(const std::vector<Level> &declared, Vec solution, DM dm, Mat hessian,
                     const HierarchySettings &settings, const std::string &prefix)
    : comm_(commOf(solution)), levels_(1), projectionType_(settings.projection) {
  const LoggedScope scope(events::setUp);
  if (!declared.empty() && settings.coarsening == Coarsening::automatic) {
    levels_ = declared;
    completeDeclared(dm, settings.limits.levels);
  } else if (settings.limits.levels == 1)
    source_ = "one level, as requested";
  else if (!hessian)
    source_ = "one level, since the Hessian has no entries and no DM gives their pattern";
  else {
    levels_[0].dm = share(dm);
    discover(dm, hessian, settings, prefix);
  }
  createTemplates(solution);
  createProlongations(hessian);
}

void Hierarchy::completeDeclared(DM dm, PetscInt maxLevels) {
  source_ = "set by the program";
  if (size() > maxLevels) levels_.erase(levels_.begin(), levels_.end() - maxLevels);
  if (!levels_.back().dm) levels_.back().dm = share(dm);
  for (PetscInt l = finest(); l > 0; --l) {
    Level &fine = levels_[l], &coarse = levels_[l - 1];
    if (fine.interpolation) continue;
    if (!coarse.dm) coarse.dm = share(coarserThan(fine.dm));
    REQUIRE(fine.dm && coarse.dm, comm_, PETSC_ERR_ARG_WRONGSTATE,
            "Level %" PetscInt_FMT " has no interpolation: call TaoRMTRSetInterpolation(), or TaoRMTRSetLevelDM() for "
            "this level and the one below",
            fine.declaredIndex);
    fine.interpolation = createInterpolation(coarse.dm, fine.dm);
  }
}

// A program may have linked DMs for some other purpose, between which PETSc cannot interpolate.
bool Hierarchy::followCoarseDMs(PetscInt maxLevels) {
  while (size() < maxLevels && coarserThan(levels_[0].dm)) {
    Level coarse;
    coarse.dm = share(coarserThan(levels_[0].dm));
    if (!succeedsQuietly([&] { levels_[0].interpolation = createInterpolation(coarse.dm, levels_[0].dm); })) break;
    levels_.insert(levels_.begin(), coarse);
  }
  return size() > 1;
}

void Hierarchy::discover(DM dm, Mat hessian, const HierarchySettings &settings, const std::string &prefix) {
  const bool geometric = dm && settings.coarsening == Coarsening::automatic;
  PetscInt unknowns = 0;
  TRY(MatGetSize(hessian, &unknowns, nullptr));
  if (geometric && hasType(dm, DMDA)) {
    adopt(gridInterpolations(dm, hessian, settings.limits));
    source_ = "from the DMDA";
  } else if (geometric && followCoarseDMs(settings.limits.levels)) {
    source_ = hasType(dm, DMPLEX) ? "from the DMPlex hierarchy" : "from the DM hierarchy";
  } else if (unknowns > settings.limits.coarseSize) {
    std::string method;
    levels_[0].dm.reset();
    adopt(algebraicInterpolations(hessian, settings.limits, prefix + "tao_rmtr_amg_", method));
    source_ = "algebraic, from " + method;
  }
  if (size() == 1)
    source_ = unknowns > settings.limits.coarseSize ? "one level, since the problem does not coarsen"
                                                    : "one level, since the problem is tiny";
}

void Hierarchy::adopt(const std::vector<Owned<Mat>> &interpolations) {
  levels_.insert(levels_.begin(), interpolations.size(), Level());
  for (std::size_t l = 0; l < interpolations.size(); ++l) levels_[l + 1].interpolation = interpolations[l];
}

// A level's vectors come from its DM where there is one, because the program's routines may ask them for it.
void Hierarchy::createTemplates(Vec solution) {
  templates_.resize(size());
  templates_.back() = share(solution);
  for (PetscInt l = finest(); l > 0; --l) {
    const Level &level = levels_[l];
    if (levels_[l - 1].dm)
      TRY(DMCreateGlobalVector(levels_[l - 1].dm, templates_[l - 1].put()));
    else
      TRY(MatCreateVecs(level.interpolation, templates_[l - 1].put(), nullptr));
    const PetscInt fine = localSize(templates_[l]), coarse = localSize(templates_[l - 1]);
    requireShape(level.interpolation, "interpolation", level.declaredIndex, fine, coarse);
    requireShape(level.restriction, "restriction", level.declaredIndex, coarse, fine);
    requireShape(level.projection, "projection", level.declaredIndex, coarse, fine);
  }
}

void Hierarchy::createProlongations(Mat hessian) {
  PetscInt blockSize = 1;
  if (hessian) TRY(MatGetBlockSize(hessian, &blockSize));
  blockSize_ = blockSize <= largestBlockSize ? static_cast<int>(blockSize) : 1;
  for (PetscInt l = finest(); l > 0; --l)
    if (!Prolongation::actsOnNodes(levels_[l].interpolation, blockSize_)) blockSize_ = 1;
  prolongations_.resize(size());
  for (PetscInt l = 1; l < size(); ++l)
    prolongations_[l] = std::make_unique<Prolongation>(levels_[l].interpolation, blockSize_);
}

Mat Hierarchy::projection(PetscInt level) {
  Level &fine = levels_[level];
  if (!fine.projection) {
    const LoggedScope scope(events::setUp);
    fine.projection = createProjection(fine.dm, fine.interpolation, projectionType_);
  }
  return fine.projection;
}

} // namespace taormtr
