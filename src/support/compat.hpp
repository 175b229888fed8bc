// The one place that includes PETSc's private headers, and that knows how its versions differ.
#pragma once

#include "support/handle.hpp"

#include <petsc/private/kspimpl.h>
#include <petsc/private/snesimpl.h>
#include <petsc/private/taoimpl.h>

#if PETSC_VERSION_LT(3, 18, 0)
#error "taormtr needs PETSc 3.18 or later"
#endif

namespace taormtr::compat {

constexpr auto success = static_cast<PetscErrorCode>(0);

#if PETSC_VERSION_GE(3, 23, 0)
using OptionItems = PetscOptionItems;
#else
using OptionItems = PetscOptionItems *;
#endif

inline void setColoringFunction(MatFDColoring coloring, PetscErrorCode (*function)(void *, Vec, Vec, void *),
                                void *context) {
#if PETSC_VERSION_GE(3, 24, 0)
  TRY(MatFDColoringSetFunction(coloring, function, context));
#else
  const auto untyped = reinterpret_cast<void (*)()>(function);
  TRY(MatFDColoringSetFunction(coloring, reinterpret_cast<PetscErrorCode (*)()>(untyped), context));
#endif
}

#if PETSC_VERSION_GE(3, 25, 0)
constexpr SNESConvergedReason snesDivergedNan = SNES_DIVERGED_FUNCTION_NANORINF;
#else
constexpr SNESConvergedReason snesDivergedNan = SNES_DIVERGED_FNORM_NAN;
#endif

// After writing to an object's storage behind its back.
inline void markModified(PetscObject modified) { TRY(PetscObjectStateIncrease(modified)); }

inline PetscObjectState stateOf(PetscObject watched) {
  PetscObjectState state = 0;
  TRY(PetscObjectStateGet(watched, &state));
  return state;
}

// A callback that fails leaves the lock on its input.
inline void unlock([[maybe_unused]] Vec vector) {
  PetscInt locks = 0;
  TRY(VecLockGet(vector, &locks));
  if (locks > 0) TRY(VecLockReadPop(vector));
}

// A Tao type's defaults, which must not override what the program has set.
inline void setTaoDefaults(Tao tao, PetscInt iterations, PetscReal radius) {
#if PETSC_VERSION_GE(3, 22, 0)
  TRY(TaoParametersInitialize(tao));
  PetscObjectParameterSetDefault(tao, max_it, iterations);
  PetscObjectParameterSetDefault(tao, trust0, radius);
#else
  if (!tao->max_it_changed) tao->max_it = iterations;
  if (!tao->max_funcs_changed) tao->max_funcs = -1;
  if (!tao->trust0_changed) tao->trust0 = radius;
#endif
}

inline void setSnesDefaults(SNES snes, PetscInt iterations) {
#if PETSC_VERSION_GE(3, 22, 0)
  TRY(SNESParametersInitialize(snes));
  PetscObjectParameterSetDefault(snes, max_its, iterations);
#else
  if (!snes->tolerancesset) snes->max_its = iterations;
#endif
}

inline bool hasHessian(Tao tao) {
#if PETSC_VERSION_GE(3, 25, 0)
  PetscBool defined = PETSC_FALSE;
  TRY(TaoTermIsHessianDefined(tao->objective_term.term, &defined));
  return defined && tao->hessian;
#else
  return tao->ops->computehessian && tao->hessian;
#endif
}

// Why the problem is not one of minimising within bounds, and which solvers take it. Null if it is one.
inline const char *unsupportedKind(Tao tao) {
  const auto &routines = *tao->ops;
  if (routines.computeequalityconstraints || routines.computeinequalityconstraints)
    return "rmtr handles bounds only, not equality or inequality constraints; use -tao_type almm or pdipm";
  if (routines.computeconstraints && (routines.computejacobianstate || routines.computejacobiandesign))
    return "rmtr handles bounds only, not a state equation as a constraint; use -tao_type lcl";
  if (routines.computeconstraints)
    return "rmtr minimises an objective within bounds only, and this is a complementarity problem; use -tao_type "
           "ssils or asils, or state it as a SNES with bounds for -snes_type rmtr";
  PetscBool objective = PETSC_FALSE, gradient = PETSC_FALSE, both = PETSC_FALSE;
  TRY(TaoIsObjectiveDefined(tao, &objective));
  TRY(TaoIsGradientDefined(tao, &gradient));
  TRY(TaoIsObjectiveAndGradientDefined(tao, &both));
  if (both || (objective && gradient)) return nullptr;
  if (objective) return "rmtr needs the objective's gradient; add -tao_fd_gradient, or use -tao_type nm";
  if (routines.computeresidual)
    return "rmtr needs an objective and its gradient, not a least-squares residual; use -tao_type brgn or pounders";
  return "rmtr needs an objective and its gradient: call TaoSetObjectiveAndGradient()";
}

// Which of a Tao's parameters neither the program nor the options have set.
struct TaoDefaults {
  bool gatol, grtol, radius;
};

inline TaoDefaults defaultsOf(Tao tao) {
#if PETSC_VERSION_GE(3, 22, 0)
  return {tao->gatol == tao->default_gatol, tao->grtol == tao->default_grtol, tao->trust0 == tao->default_trust0};
#else
  return {!tao->gatol_changed, !tao->grtol_changed, !tao->trust0_changed};
#endif
}

// Returns true if there is an update routine, which may have changed the objective.
inline bool runTaoUpdate(Tao tao) {
  if (tao->ops->update) TRY(tao->ops->update(tao, tao->niter, tao->user_update));
  return tao->ops->update != nullptr;
}

// Returns whether the residual's routine had raised it.
inline bool clearDomainError(SNES snes) {
#if PETSC_VERSION_GE(3, 25, 0)
  return std::exchange(snes->functiondomainerror, PETSC_FALSE);
#else
  return std::exchange(snes->domainerror, PETSC_FALSE);
#endif
}

// PETSc's own programs check that the SNES and its KSP agree on these.
inline void countLinearIterations(SNES snes, PetscInt iterations) {
  snes->linear_its += iterations;
  if (!snes->ksp) return;
  snes->ksp->its = iterations;
  snes->ksp->totalits += iterations;
}

} // namespace taormtr::compat
