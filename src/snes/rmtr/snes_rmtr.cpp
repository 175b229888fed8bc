// SNESRMTR: treats the residual as the gradient of an energy, and minimises that with a Tao of type rmtr.
#include "snes/rmtr/snes_rmtr.hpp"

#include "support/compat.hpp"
#include "tao/rmtr/solver.hpp"

#include <cmath>

namespace taormtr {
namespace {

struct Adapter {
  Owned<Tao> tao;
  Owned<Vec> previous;
  bool fromOptions = false, checkSymmetry = true, symmetryChecked = false;
};

Adapter &adapterOf(SNES snes) { return *static_cast<Adapter *>(snes->data); }

Tao taoOf(SNES snes) {
  Owned<Tao> &tao = adapterOf(snes).tao;
  if (tao) return tao;
  TRY(TaoCreate(commOf(snes), tao.put()));
  TRY(PetscObjectIncrementTabLevel(object(tao.get()), object(snes), 1));
  TRY(PetscObjectSetOptions(object(tao.get()), object(snes)->options));
  TRY(TaoSetType(tao, TAORMTR));
  TRY(TaoSetOptionsPrefix(tao, object(snes)->prefix));
  if (adapterOf(snes).fromOptions) TRY(TaoSetFromOptions(tao));
  return tao;
}

bool hasObjective(SNES snes) {
  PetscErrorCode (*objective)(SNES, Vec, PetscReal *, void *) = nullptr;
  TRY(SNESGetObjective(snes, &objective, nullptr));
  // Whether the objective includes a right-hand side depends on the program.
  return objective && !snes->vec_rhs;
}

PetscErrorCode objectiveAndGradient(Tao, Vec x, PetscReal *f, Vec g, void *context) {
  return guarded([&] {
    const auto snes = static_cast<SNES>(context);
    *f = 0;
    if (hasObjective(snes)) TRY(SNESComputeObjective(snes, x, f));
    TRY(SNESComputeFunction(snes, x, g));
    // A domain error has marked the residual as infinite, which only rejects this trial point.
    compat::clearDomainError(snes);
  });
}

// Compares u.Jv with v.Ju for random vectors that leave fixed unknowns alone. One pair could agree by chance.
void requireSymmetry(SNES snes, Mat jacobian) {
  constexpr double tolerance = 1e-4;
  Tao tao = taoOf(snes);
  Owned<PetscRandom> random;
  TRY(PetscRandomCreate(commOf(snes), random.put()));
  TRY(PetscRandomSetType(random, PETSCRANDER48));
  TRY(PetscRandomSetInterval(random, -1, 1));
  const Owned<Vec> product = duplicate(tao->solution),
                   probes[] = {duplicate(product), duplicate(product), duplicate(product)};
  for (Vec probe : probes) {
    TRY(VecSetRandom(probe, random));
    if (!tao->XL || !tao->XU) continue;
    const Reader low(tao->XL), up(tao->XU);
    const Writer entries(probe);
    for (PetscInt i = 0; i < entries.size(); ++i)
      if (low[i] == up[i]) entries[i] = 0;
  }
  double forms[3][3], typical = 0, asymmetry = 0;
  for (int k = 0; k < 3; ++k) {
    TRY(MatMult(jacobian, probes[k], product));
    typical = std::max(typical, norm(product));
    for (int other = 0; other < 3; ++other) forms[other][k] = dot(probes[other], product);
    for (int other = 0; other < k; ++other)
      asymmetry = std::max(asymmetry, std::abs(forms[other][k] - forms[k][other]));
  }
  REQUIRE(!(asymmetry > tolerance * typical), commOf(snes), PETSC_ERR_ARG_WRONG,
          "The Jacobian is not symmetric (relative asymmetry %.1e), so the residual is the gradient of no energy and "
          "rmtr cannot solve it. Use -snes_type vinewtonrsls or newtonls. If boundary rows are the cause, eliminate "
          "their columns too, or fix those unknowns by equal bounds",
          asymmetry / typical);
}

PetscErrorCode jacobian(Tao, Vec x, Mat action, Mat preconditioning, void *context) {
  return guarded([&] {
    const auto snes = static_cast<SNES>(context);
    Adapter &adapter = adapterOf(snes);
    // Differencing Jacobians start from the solver's own residual.
    TRY(VecCopy(adapter.tao.get()->gradient, snes->vec_func));
    TRY(SNESComputeJacobian(snes, x, action, preconditioning));
    if (adapter.checkSymmetry && !std::exchange(adapter.symmetryChecked, true)) requireSymmetry(snes, action);
  });
}

// Hands each iterate to the SNES's monitors and its convergence test.
PetscErrorCode convergenceTest(Tao tao, void *context) {
  return guarded([&] {
    const auto snes = static_cast<SNES>(context);
    Vec previous = adapterOf(snes).previous;
    if (tao->niter == 0) TRY(VecCopy(tao->solution, previous));
    TRY(VecAXPY(previous, -1, tao->solution));
    const double stepNorm = norm(previous);
    TRY(VecCopy(tao->solution, previous));
    TRY(VecCopy(tao->gradient, snes->vec_func));
    compat::reportSnesIterate(snes, tao->niter, tao->ksp_its, norm(tao->solution), stepNorm, tao->residual);
    // A short trust-region step says nothing about the residual.
    if (snes->reason == SNES_CONVERGED_SNORM_RELATIVE)
      snes->reason = tao->niter < snes->max_its ? SNES_CONVERGED_ITERATING : SNES_DIVERGED_MAX_IT;
    if (snes->reason)
      tao->reason = snes->reason > 0 ? TAO_CONVERGED_USER : TAO_DIVERGED_USER;
    else if (snes->ops->update)
      TRY(snes->ops->update(snes, snes->iter));
  });
}

void passBounds(SNES snes, Tao tao) {
  PetscBool fromDM = PETSC_FALSE;
  if (snes->dm) TRY(DMHasVariableBounds(snes->dm, &fromDM));
  if (!snes->usersetbounds && (snes->ops->computevariablebounds || fromDM)) {
    if (!snes->xl) TRY(VecDuplicate(snes->vec_sol, &snes->xl));
    if (!snes->xu) TRY(VecDuplicate(snes->vec_sol, &snes->xu));
    TRY(snes->ops->computevariablebounds ? snes->ops->computevariablebounds(snes, snes->xl, snes->xu)
                                         : DMComputeVariableBounds(snes->dm, snes->xl, snes->xu));
  }
  TRY(TaoSetVariableBounds(tao, snes->xl, snes->xu));
}

PetscErrorCode solve(SNES snes) {
  return guarded([&] {
    Tao tao = taoOf(snes);
    Solver &solver = Solver::of(tao);
    if (std::exchange(solver.hasObjective, hasObjective(snes)) != hasObjective(snes)) solver.reset();
    solver.fallbackDM = snes->dm;
    adapterOf(snes).symmetryChecked = false;
    adapterOf(snes).previous = duplicate(snes->vec_sol);
    TRY(TaoSetSolution(tao, snes->vec_sol));
    TRY(TaoSetObjectiveAndGradient(tao, nullptr, objectiveAndGradient, snes));
    TRY(TaoSetHessian(tao, snes->jacobian, snes->jacobian_pre, jacobian, snes));
    TRY(TaoSetConvergenceTest(tao, convergenceTest, snes));
    TRY(TaoSetTolerances(tao, snes->abstol, 0, snes->rtol));
    TRY(TaoSetMaximumIterations(tao, snes->max_its));
    passBounds(snes, tao);
    snes->reason = SNES_CONVERGED_ITERATING;
    TRY(TaoSolve(tao));
    if (!snes->reason)
      snes->reason = tao->reason == TAO_DIVERGED_NAN ? compat::snesDivergedNan : SNES_DIVERGED_TR_DELTA;
  });
}

PetscErrorCode setFromOptions(SNES snes, compat::OptionItems items) {
  return guarded([&] {
    Adapter &adapter = adapterOf(snes);
    Options options(items);
    options.flag("-snes_rmtr_check_symmetry", "Refuse a Jacobian that is not symmetric", adapter.checkSymmetry);
    adapter.fromOptions = true;
    if (adapter.tao)
      TRY(TaoSetFromOptions(adapter.tao));
    else
      taoOf(snes);
  });
}

PetscErrorCode view(SNES snes, PetscViewer viewer) {
  return guarded([&] {
    if (!hasType(viewer, PETSCVIEWERASCII)) return;
    TRY(PetscViewerASCIIPrintf(viewer, "  reductions measured %s\n",
                               hasObjective(snes) ? "by the objective"
                                                  : "by integrating the residual along each step"));
    TRY(TaoView(taoOf(snes), viewer));
  });
}

PetscErrorCode reset(SNES snes) {
  return guarded([&] {
    adapterOf(snes).tao.reset();
    adapterOf(snes).previous.reset();
    TRY(VecDestroy(&snes->xl));
    TRY(VecDestroy(&snes->xu));
    snes->usersetbounds = PETSC_FALSE;
  });
}

constexpr const char *getTaoMethod = "SNESRMTRGetTao_C";
using TaoGetter = Tao (*)(SNES);

PetscErrorCode destroy(SNES snes) {
  return guarded([&] {
    delete &adapterOf(snes);
    snes->data = nullptr;
    snes->ops->reset = nullptr;
    TRY(PetscObjectComposeFunction(object(snes), getTaoMethod, TaoGetter()));
  });
}

} // namespace

PetscErrorCode createSnes(SNES snes) {
  return guarded([&] {
    snes->data = new Adapter;
    snes->ops->setup = SNESSetUpMatrices;
    snes->ops->solve = solve;
    snes->ops->setfromoptions = setFromOptions;
    snes->ops->view = view;
    snes->ops->reset = reset;
    snes->ops->destroy = destroy;
    snes->usesksp = PETSC_FALSE;
    snes->usesnpc = PETSC_FALSE;
    snes->alwayscomputesfinalresidual = PETSC_TRUE;
    compat::setSnesDefaults(snes, 200);
    TRY(PetscObjectComposeFunction(object(snes), getTaoMethod, &taoOf));
  });
}

} // namespace taormtr

PetscErrorCode SNESRMTRGetTao(SNES snes, Tao *tao) {
  using namespace taormtr;
  return guarded([&] {
    TaoGetter getter = nullptr;
    TRY(PetscObjectQueryFunction(object(snes), getTaoMethod, &getter));
    REQUIRE(getter, commOf(snes), PETSC_ERR_ARG_WRONG, "The SNES is not of type rmtr");
    *tao = getter(snes);
  });
}
