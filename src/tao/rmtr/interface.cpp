// The public functions of taormtr.h. Those on a Tao look up a method that only the type rmtr attaches.
#include "tao/rmtr/interface.hpp"

#include "tao/rmtr/models/model.hpp"
#include "tao/rmtr/solver/solver.hpp"

namespace taormtr {
namespace {

constexpr const char *accessMethod = "TaoRMTRGetSolver_C";
using Accessor = Solver &(*)(Tao);

Solver *findSolver(Tao tao) {
  REQUIRE(tao, PETSC_COMM_SELF, PETSC_ERR_ARG_NULL, "The Tao is null");
  Accessor accessor = nullptr;
  TRY(PetscObjectQueryFunction(object(tao), accessMethod, &accessor));
  return accessor ? &accessor(tao) : nullptr;
}

// Does nothing for another type, as PETSc's setters do.
template <class Change>
PetscErrorCode set(Tao tao, Change &&change) {
  return guarded([&] {
    Solver *solver = findSolver(tao);
    if (!solver) return;
    change(*solver);
    solver->reset();
  });
}

template <class Query>
PetscErrorCode get(Tao tao, Query &&query) {
  return guarded([&] {
    Solver *solver = findSolver(tao);
    REQUIRE(solver, commOf(tao), PETSC_ERR_ARG_WRONG, "The Tao is not of type rmtr");
    query(*solver);
  });
}

enum class Levels { all, aboveCoarsest, belowFinest };

template <class Change>
PetscErrorCode setOnLevel(Tao tao, PetscInt level, Levels allowed, Change &&change) {
  return set(tao, [&](Solver &solver) {
    const auto count = static_cast<PetscInt>(solver.setup.declaredLevels.size());
    REQUIRE(count > 0, commOf(tao), PETSC_ERR_ARG_WRONGSTATE, "Call TaoRMTRSetLevels() before describing a level");
    const PetscInt first = allowed == Levels::aboveCoarsest ? 1 : 0,
                   last = count - (allowed == Levels::belowFinest ? 2 : 1);
    REQUIRE(level >= first && level <= last, commOf(tao), PETSC_ERR_ARG_OUTOFRANGE,
            "Level %" PetscInt_FMT " is outside %" PetscInt_FMT " to %" PetscInt_FMT
            ", the levels that take this setting",
            level, first, last);
    change(solver.setup.declaredLevels[level]);
  });
}

template <class Change>
PetscErrorCode setOnEnergy(Tao tao, PetscInt level, TaoRMTREnergy energy, Change &&change) {
  return setOnLevel(tao, level, Levels::belowFinest, [&](Level &coarse) { change(coarse.energies.at(energy)); });
}

} // namespace

void composeMethods(Tao tao, bool attach) {
  const Accessor accessor = attach ? &Solver::of : nullptr;
  TRY(PetscObjectComposeFunction(object(tao), accessMethod, accessor));
}

} // namespace taormtr

using namespace taormtr;

PetscErrorCode TaoRMTRSetLevels(Tao tao, PetscInt levels) {
  return set(tao, [&](Solver &solver) {
    REQUIRE(levels >= 1, commOf(tao), PETSC_ERR_ARG_OUTOFRANGE, "There must be at least one level, not %" PetscInt_FMT,
            levels);
    solver.setup.declaredLevels.assign(levels, Level());
    for (PetscInt l = 0; l < levels; ++l) solver.setup.declaredLevels[l].declaredIndex = l;
  });
}

PetscErrorCode TaoRMTRGetLevels(Tao tao, PetscInt *levels) {
  return get(tao, [&](Solver &solver) { *levels = solver.levels(); });
}

PetscErrorCode TaoRMTRGetNeeds(Tao tao, PetscInt levels, PetscBool *energies, PetscBool *nearNullSpace) {
  return get(tao, [&](Solver &solver) {
    *energies = petscBool(solver.setup.needsEnergies(levels));
    *nearNullSpace = petscBool(solver.setup.needsNearNullSpace());
  });
}

PetscErrorCode TaoRMTRSetLevelDM(Tao tao, PetscInt level, DM dm) {
  return setOnLevel(tao, level, Levels::all, [&](Level &described) { described.dm = share(dm); });
}

PetscErrorCode TaoRMTRSetCoordinates(Tao tao, Vec coordinates) {
  return set(tao, [&](Solver &solver) { solver.setup.coordinates = share(coordinates); });
}

PetscErrorCode TaoRMTRSetInterpolation(Tao tao, PetscInt level, Mat interpolation) {
  return setOnLevel(tao, level, Levels::aboveCoarsest, [&](Level &fine) { fine.interpolation = share(interpolation); });
}

PetscErrorCode TaoRMTRReplaceInterpolations(Tao tao, PetscInt count, const Mat interpolations[]) {
  return guarded([&] {
    Solver *solver = findSolver(tao);
    if (!solver) return;
    REQUIRE(count >= 1, commOf(tao), PETSC_ERR_ARG_OUTOFRANGE,
            "There must be at least one interpolation, not %" PetscInt_FMT, count);
    REQUIRE(interpolations && std::count(interpolations, interpolations + count, nullptr) == 0, commOf(tao),
            PETSC_ERR_ARG_NULL, "An interpolation is null");
    REQUIRE(!solver->setup.needsEnergies(count + 1), commOf(tao), PETSC_ERR_ARG_INCOMP,
            "Only the Galerkin model can take other interpolations without other energies");
    std::vector<Level> levels(count + 1);
    for (PetscInt l = 0; l <= count; ++l) levels[l].declaredIndex = l;
    for (PetscInt l = 0; l < count; ++l) levels[l + 1].interpolation = share(interpolations[l]);
    solver->replaceLevels(std::move(levels));
  });
}

PetscErrorCode TaoRMTRSetRestriction(Tao tao, PetscInt level, Mat restriction) {
  return setOnLevel(tao, level, Levels::aboveCoarsest, [&](Level &fine) { fine.restriction = share(restriction); });
}

PetscErrorCode TaoRMTRSetProjection(Tao tao, PetscInt level, Mat projection) {
  return setOnLevel(tao, level, Levels::aboveCoarsest, [&](Level &fine) { fine.projection = share(projection); });
}

PetscErrorCode TaoRMTRSetLevelObjective(Tao tao, PetscInt level, TaoRMTREnergy energy, TaoRMTRObjectiveFn *objective,
                                        void *ctx) {
  return setOnEnergy(tao, level, energy, [&](LevelEnergy &routines) { routines.objective = {objective, ctx}; });
}

PetscErrorCode TaoRMTRSetLevelGradient(Tao tao, PetscInt level, TaoRMTREnergy energy, TaoRMTRGradientFn *gradient,
                                       void *ctx) {
  return setOnEnergy(tao, level, energy, [&](LevelEnergy &routines) { routines.gradient = {gradient, ctx}; });
}

PetscErrorCode TaoRMTRSetLevelObjectiveAndGradient(Tao tao, PetscInt level, TaoRMTREnergy energy,
                                                   TaoRMTRObjectiveAndGradientFn *routine, void *ctx) {
  return setOnEnergy(tao, level, energy, [&](LevelEnergy &routines) {
    routines.objectiveAndGradient = {routine, ctx};
  });
}

PetscErrorCode TaoRMTRSetLevelHessian(Tao tao, PetscInt level, TaoRMTREnergy energy, Mat H, TaoRMTRHessianFn *hessian,
                                      void *ctx) {
  return setOnEnergy(tao, level, energy, [&](LevelEnergy &routines) {
    routines.hessian = {hessian, ctx};
    routines.matrix = share(H);
  });
}

PetscErrorCode TaoRMTRSetModelSwitch(Tao tao, TaoRMTRSwitchFn *routine, void *ctx) {
  return set(tao, [&](Solver &solver) { solver.setup.modelSwitch = {routine, ctx}; });
}

PetscErrorCode TaoRMTRSetMaximumVCycles(Tao tao, PetscInt cycles) {
  return set(tao, [&](Solver &solver) {
    REQUIRE(cycles >= 1, commOf(tao), PETSC_ERR_ARG_OUTOFRANGE, "A step needs at least one V-cycle, not %" PetscInt_FMT,
            cycles);
    solver.setup.settings.multigrid.maxCycles = cycles;
  });
}

PetscErrorCode TaoRMTRSetLocalSolve(Tao tao, TaoRMTRLocalSolveFn *routine, void *ctx) {
  return set(tao, [&](Solver &solver) { solver.setup.localSolve = {routine, ctx}; });
}

PetscErrorCode TaoRMTRSetHessianUpdate(Tao tao, TaoRMTRHessianUpdateFn *routine, void *ctx) {
  return set(tao, [&](Solver &solver) { solver.setup.hessianUpdate = {routine, ctx}; });
}

PetscErrorCode TaoRMTRSetModelType(Tao tao, TaoRMTRModelType type) {
  return set(tao, [&](Solver &solver) {
    requireModelType(commOf(tao), type ? type : "");
    solver.setup.settings.model = type;
  });
}

PetscErrorCode TaoRMTRGetModel(Tao tao, PetscInt level, TaoRMTRModel *model) {
  return get(tao, [&](Solver &solver) { *model = solver.model(level); });
}

PetscErrorCode TaoRMTRSetCycleType(Tao tao, TaoRMTRCycleType type) {
  return set(tao, [&](Solver &solver) { solver.setup.settings.cycle = type; });
}

PetscErrorCode TaoRMTRGetCycleType(Tao tao, TaoRMTRCycleType *type) {
  return get(tao, [&](Solver &solver) { *type = solver.setup.settings.cycle; });
}

PetscErrorCode TaoRMTRSetSecondOrder(Tao tao, PetscBool secondOrder) {
  return set(tao, [&](Solver &solver) { solver.setup.settings.secondOrder = secondOrder; });
}

PetscErrorCode TaoRMTRGetLowestCurvature(Tao tao, PetscReal *curvature, Vec mode) {
  return get(tao, [&](Solver &solver) {
    const Curvature lowest = solver.lowestCurvature();
    *curvature = std::min<double>(lowest.value, PETSC_INFINITY);
    if (mode) TRY(VecCopy(lowest.mode, mode));
  });
}

PetscErrorCode TaoRMTRGetCoarseKSP(Tao tao, KSP *ksp) {
  return get(tao, [&](Solver &solver) { *ksp = solver.setup.coarseKSP(); });
}

PetscErrorCode TaoRMTRCreateInterpolation(DM coarse, DM fine, Mat *interpolation) {
  return guarded([&] { *interpolation = createInterpolation(coarse, fine).release(); });
}

PetscErrorCode TaoRMTRCreateMeshInterpolations(Mat matrix, Vec coordinates, PetscInt *count, Mat **interpolations) {
  return guarded([&] {
    Owned<Vec> like;
    TRY(MatCreateVecs(matrix, like.put(), nullptr));
    const BlockMatrix entries = BlockMatrix::asStored(matrix);
    const Hierarchy hierarchy({}, {like, nullptr, entries.mat(), coordinates}, {}, "");
    *count = hierarchy.finest();
    TRY(PetscMalloc1(*count, interpolations));
    for (PetscInt l = 0; l < *count; ++l) (*interpolations)[l] = hierarchy.prolongation(l + 1).createMatrix().release();
  });
}

PetscErrorCode TaoRMTRCreateProjection(DM fine, Mat interpolation, TaoRMTRProjectionType type, Mat *projection) {
  return guarded([&] { *projection = createProjection(fine, interpolation, type).release(); });
}
