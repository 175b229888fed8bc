// The one place that includes PETSc's private headers, and that knows how its versions differ.
#pragma once

#include "support/handle.hpp"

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

inline bool hasGeneralConstraints(Tao tao) {
  return tao->ops->computeequalityconstraints || tao->ops->computeinequalityconstraints || tao->ops->computeconstraints;
}

// Returns true if there is an update routine, which may have changed the objective.
inline bool runTaoUpdate(Tao tao) {
  if (tao->ops->update) TRY(tao->ops->update(tao, tao->niter, tao->user_update));
  return tao->ops->update != nullptr;
}

inline void clearDomainError(SNES snes) {
#if PETSC_VERSION_GE(3, 25, 0)
  snes->functiondomainerror = PETSC_FALSE;
#else
  snes->domainerror = PETSC_FALSE;
#endif
}

// Records, monitors and tests an iterate of a SNES.
inline void reportSnesIterate(SNES snes, PetscInt iteration, PetscInt linearIterations, double solutionNorm,
                              double stepNorm, double residualNorm) {
  snes->iter = iteration;
  snes->norm = residualNorm;
  snes->xnorm = solutionNorm;
  snes->ynorm = stepNorm;
  snes->linear_its += linearIterations;
  TRY(SNESLogConvergenceHistory(snes, residualNorm, linearIterations));
  TRY(snes->ops->converged(snes, iteration, solutionNorm, stepNorm, residualNorm, &snes->reason, snes->cnvP));
  if (!snes->reason && iteration >= snes->max_its) snes->reason = SNES_DIVERGED_MAX_IT;
  TRY(SNESMonitor(snes, iteration, residualNorm));
}

} // namespace taormtr::compat
