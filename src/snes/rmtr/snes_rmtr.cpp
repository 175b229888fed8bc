// SNESRMTR: treats the residual as the gradient of an energy, and minimises that with a Tao of type rmtr.
#include "snes/rmtr/snes_rmtr.hpp"

#include "support/compat.hpp"
#include "tao/rmtr/base/notice.hpp"
#include "tao/rmtr/solver/solver.hpp"

#include <petscts.h>

#include <cmath>

namespace taormtr {
namespace {

struct Adapter {
  Owned<Tao> tao;
  Owned<Vec> previous, start;
  bool fromOptions = false, checkSymmetry = true;
  bool outsideDomain = false; // at the last residual's point
};

Adapter &adapterOf(SNES snes) { return *static_cast<Adapter *>(snes->data); }

// The Tao has a prefix of its own, or it would obey the options of a Tao that the program runs round the SNES.
void passPrefix(SNES snes, Tao tao) {
  Solver::of(tao).setup.host.prefix = prefixOf(snes);
  TRY(TaoSetOptionsPrefix(tao, (prefixOf(snes) + "snes_rmtr_").c_str()));
}

void readOptions(SNES snes, Tao tao) {
  passPrefix(snes, tao);
  Solver &solver = Solver::of(tao);
  const auto read = [&](Options &options) {
    solver.setup.settings.read(options, commOf(snes));
    if (double radius = tao->trust0; options.real("-tao_trust0", "Initial radius", radius, Range::above(0)))
      TRY(TaoSetInitialTrustRegionRadius(tao, radius));
  };
  Options::read(commOf(snes), prefixOf(snes), "RMTR options", read, object(snes)->options);
  solver.reset();
}

Tao taoOf(SNES snes) {
  Owned<Tao> &tao = adapterOf(snes).tao;
  if (tao) return tao;
  TRY(TaoCreate(commOf(snes), tao.put()));
  TRY(PetscObjectIncrementTabLevel(object(tao.get()), object(snes), 1));
  TRY(PetscObjectSetOptions(object(tao.get()), object(snes)->options));
  TRY(TaoSetType(tao, TAORMTR));
  passPrefix(snes, tao);
  if (adapterOf(snes).fromOptions) readOptions(snes, tao);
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
    // Differencing Jacobians, monitors and outer solvers all look for the residual in the SNES's own vector.
    TRY(SNESComputeFunction(snes, x, snes->vec_func));
    TRY(VecCopy(snes->vec_func, g));
    // A domain error has marked the residual as infinite, which only rejects this trial point.
    adapterOf(snes).outsideDomain = compat::clearDomainError(snes);
  });
}

PetscErrorCode jacobian(Tao tao, Vec x, Mat, Mat, void *context) {
  return guarded([&] {
    const auto snes = static_cast<SNES>(context);
    TRY(SNESComputeJacobian(snes, x, snes->jacobian, snes->jacobian_pre));
    TRY(TaoSetHessian(tao, snes->jacobian, snes->jacobian_pre, jacobian, snes));
    if (snes->checkjacdomainerror && anyOver(commOf(snes), std::exchange(snes->jacobiandomainerror, PETSC_FALSE))) {
      snes->reason = SNES_DIVERGED_JACOBIAN_DOMAIN;
      tao->reason = TAO_DIVERGED_USER;
    }
  });
}

// Runs the program's update routine, and then a nonlinear preconditioner.
PetscErrorCode update(Tao tao, PetscInt, void *context) {
  return guarded([&] {
    const auto snes = static_cast<SNES>(context);
    if (snes->ops->update) TRY(snes->ops->update(snes, snes->iter));
    if (snes->npc) TRY(SNESSolve(snes->npc, snes->vec_rhs, snes->vec_sol));
    if (snes->npc && snes->npc->reason < 0 && snes->npc->reason != SNES_DIVERGED_MAX_IT)
      snes->reason = SNES_DIVERGED_INNER;
    if (snes->reason) tao->reason = TAO_DIVERGED_USER;
    TRY(TaoSetVariableBounds(tao, snes->xl, snes->xu));
  });
}

// Hands each iterate to the SNES's convergence test and its monitors.
PetscErrorCode convergenceTest(Tao tao, void *context) {
  return guarded([&] {
    constexpr double defaultDivergence = 1e4, defaultStol = 1e-8, defaultAtol = 1e-50;
    const auto snes = static_cast<SNES>(context);
    if (tao->reason) return;
    Vec previous = adapterOf(snes).previous, step = snes->vec_sol_update;
    TRY(tao->niter > 0 ? VecWAXPY(step, -1, tao->solution, previous) : VecZeroEntries(step));
    TRY(VecCopy(tao->solution, previous));
    const bool stagnates = tao->niter > 0 && tao->residual > snes->norm / 2;
    snes->iter = tao->niter;
    snes->norm = tao->residual;
    snes->xnorm = norm(tao->solution);
    snes->ynorm = norm(step);
    if (tao->niter == 1) snes->ttol = std::min(snes->ttol, snes->rtol * tao->gnorm0);
    if (Solver::of(tao).findings().leftSaddle) {
      snes->reason = std::min(snes->reason, SNES_CONVERGED_ITERATING);
      snes->ttol = snes->rtol * tao->gnorm0;
    }
    compat::countLinearIterations(snes, tao->ksp_its);
    TRY(SNESLogConvergenceHistory(snes, snes->norm, tao->ksp_its));
    TRY(SNESMonitor(snes, snes->iter, snes->norm));
    SNESConvergedReason &reason = snes->reason;
    if (!reason) TRY(snes->ops->converged(snes, snes->iter, snes->xnorm, snes->ynorm, snes->norm, &reason, snes->cnvP));
    // Stock solvers end so when their line search fails at a solution, whatever the test.
    if (!reason && stagnates && snes->ynorm < snes->stol * snes->xnorm && Solver::of(tao).setup.host.endsAtStall)
      reason = SNES_CONVERGED_SNORM_RELATIVE;
    // An inexact step leaves more of the residual than Newton's, so a chosen tolerance is pursued while it nears.
    const bool pursued = !stagnates && snes->stol == defaultStol && snes->abstol > defaultAtol;
    // A step may be short for the radius's sake, and the residual may grow while the energy falls.
    if ((reason == SNES_CONVERGED_SNORM_RELATIVE && (pursued || !Solver::of(tao).isSettled(snes->stol))) ||
        (reason == SNES_DIVERGED_DTOL && snes->divtol == defaultDivergence))
      reason = SNES_CONVERGED_ITERATING;
    if (!reason && snes->iter >= snes->max_its) reason = SNES_DIVERGED_MAX_IT;
    if (reason) tao->reason = reason > 0 ? TAO_CONVERGED_USER : TAO_DIVERGED_USER;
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

void passProblem(SNES snes, Tao tao) {
  passPrefix(snes, tao);
  Setup::Host &host = Solver::of(tao).setup.host;
  host.kind = {hasObjective(snes), true};
  host.dm = snes->dm;
  host.refusesAsymmetry = adapterOf(snes).checkSymmetry;
  // A smoother is asked for a number of iterations, and any other end would count as its failure.
  host.endsAtStall = snes->ops->converged != SNESConvergedSkip && snes->abstol + snes->rtol + snes->stol > 0;
  TRY(TaoSetSolution(tao, snes->vec_sol));
  TRY(TaoSetObjectiveAndGradient(tao, nullptr, objectiveAndGradient, snes));
  TRY(TaoSetHessian(tao, snes->jacobian, snes->jacobian_pre, jacobian, snes));
  TRY(TaoSetUpdate(tao, snes->ops->update || snes->npc ? update : nullptr, snes));
  TRY(TaoSetConvergenceTest(tao, convergenceTest, snes));
  TRY(TaoSetTolerances(tao, snes->abstol, 0, snes->rtol));
  TRY(TaoSetMaximumIterations(tao, snes->max_its));
  passBounds(snes, tao);
}

void minimise(SNES snes, Tao tao) {
  snes->reason = SNES_CONVERGED_ITERATING;
  snes->iter = snes->numFailures = snes->numLinearSolveFailures = 0;
  snes->vec_func_init_set = PETSC_FALSE;
  TRY(TaoSolve(tao));
  if (snes->reason > 0 && tao->reason == TAO_DIVERGED_MAXITS) snes->reason = SNES_DIVERGED_MAX_IT;
  if (snes->reason) return;
  if (tao->reason == TAO_DIVERGED_NAN)
    snes->reason =
        anyOver(commOf(snes), adapterOf(snes).outsideDomain) ? SNES_DIVERGED_FUNCTION_DOMAIN : compat::snesDivergedNan;
  else
    snes->reason = Solver::of(tao).findings().ranAway ? SNES_DIVERGED_DTOL : SNES_DIVERGED_TR_DELTA;
}

// A failure that a smaller time step or a better start could mend stays a reason. One that none could is an error.
void explainFailure(SNES snes, Tao tao) {
  Solver &solver = Solver::of(tao);
  const Solver::Findings &found = solver.findings();
  MPI_Comm comm = commOf(snes);
  if (adapterOf(snes).checkSymmetry) {
    if (!found.ranAway) solver.checkSymmetry();
    const double asymmetry = found.asymmetry;
    if (asymmetry > 0) solver.reset();
    REQUIRE(asymmetry == 0, comm, PETSC_ERR_ARG_WRONG,
            "The Jacobian is not symmetric (relative asymmetry %.1e), so the residual is the gradient of no energy and "
            "rmtr cannot solve it; use -snes_type %s",
            asymmetry, tao->bounded ? "vinewtonrsls" : "newtonls");
  }
  if (!found.ranAway) return;
  TRY(VecCopy(adapterOf(snes).start, snes->vec_sol));
  TRY(SNESComputeFunction(snes, snes->vec_sol, snes->vec_func));
  snes->norm = norm(snes->vec_func);
  PetscErrorCode (*residual)(SNES, Vec, Vec, void *) = nullptr;
  TRY(SNESGetFunction(snes, nullptr, &residual, nullptr));
  REQUIRE(residual == SNESTSFormFunction ? !found.signs.zero : !found.signs.mixed(), comm, PETSC_ERR_ARG_WRONG,
          "The Jacobian is singular or indefinite and its energy has no minimum, as in a saddle-point problem, so rmtr "
          "cannot solve "
          "it; use -snes_type %s",
          tao->bounded ? "vinewtonrsls" : "newtonls");
  REQUIRE(!found.signs.allNegative() || found.mayNegate, comm, PETSC_ERR_ARG_WRONG,
          "The energy has no minimum, and the Jacobian's diagonal is negative: the residual seems to have the opposite "
          "sign. It must be the energy's gradient, and so positive where a lower bound holds");
  notice(comm, "the energy whose gradient is the residual falls without end. If the Jacobian is singular, add a "
               "condition that holds the solution, or attach its null space with MatSetNullSpace(). If the solution is "
               "a saddle point, use -snes_type newtonls");
}

PetscErrorCode solve(SNES snes) {
  return guarded([&] {
    constexpr PetscInt fairTrial = 20; // iterations
    REQUIRE(!snes->npc || snes->npcside != PC_LEFT, commOf(snes), PETSC_ERR_SUP,
            "A left nonlinear preconditioner leaves rmtr no energy to minimise; use -snes_npc_side right");
    Adapter &adapter = adapterOf(snes);
    Tao tao = taoOf(snes);
    Solver &solver = Solver::of(tao);
    passProblem(snes, tao);
    adapter.previous = duplicate(snes->vec_sol);
    adapter.start = duplicate(snes->vec_sol);
    TRY(VecCopy(snes->vec_sol, adapter.start));
    minimise(snes, tao);
    if (solver.findings().ranAway && solver.findings().mayNegate) {
      solver.negateResidual();
      TRY(VecCopy(adapter.start, snes->vec_sol));
      minimise(snes, tao);
    }
    if (snes->reason == SNES_DIVERGED_TR_DELTA || solver.findings().ranAway ||
        (snes->reason == SNES_DIVERGED_MAX_IT && snes->iter >= fairTrial))
      explainFailure(snes, tao);
    adapter.previous.reset();
    adapter.start.reset();
  });
}

PetscErrorCode setFromOptions(SNES snes, compat::OptionItems items) {
  return guarded([&] {
    Adapter &adapter = adapterOf(snes);
    Options options(items);
    options.flag("-snes_rmtr_check_symmetry", "Refuse a Jacobian that is not symmetric", adapter.checkSymmetry);
    adapter.fromOptions = true;
    if (adapter.tao)
      readOptions(snes, adapter.tao);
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
