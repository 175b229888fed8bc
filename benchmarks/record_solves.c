/* Preloaded into an unmodified program. Appends a line of JSON for each solve to the file named by SOLVE_RECORD. */
#include <petsctao.h>
#include <petscts.h>

#include <dlfcn.h>
#include <math.h>
#include <stdlib.h>

enum { MOST_SAMPLES = 200 };

typedef struct {
  const char *kind, *parent;
  char prefix[128];
  int reason;
  PetscInt iterations;
  PetscReal objective;
  Vec solution;
} Solve;

static const char *running = "";

static void writeNumber(FILE *file, double value) {
  if (isfinite(value))
    fprintf(file, "%.15e", value);
  else
    fputs("NaN", file);
}

/* The root mean square, and then evenly spaced entries. */
static PetscErrorCode writeSamples(FILE *file, Vec solution) {
  const PetscScalar *entries;
  PetscInt size;
  double squares = 0;

  PetscCall(VecGetLocalSize(solution, &size));
  PetscCall(VecGetArrayRead(solution, &entries));
  for (PetscInt i = 0; i < size; ++i) squares += entries[i] * entries[i];
  writeNumber(file, sqrt(squares / PetscMax(size, 1)));
  const PetscInt count = PetscMin(size, MOST_SAMPLES);
  for (PetscInt k = 0; k < count; ++k) {
    fputc(',', file);
    writeNumber(file, entries[(PetscInt64)k * size / count]);
  }
  return VecRestoreArrayRead(solution, &entries);
}

static PetscErrorCode begin(Solve *solve, const char *kind, PetscObject solver) {
  const char *prefix;

  *solve = (Solve){.kind = kind, .parent = running};
  running = kind;
  PetscCall(PetscObjectGetOptionsPrefix(solver, &prefix));
  return PetscStrncpy(solve->prefix, prefix ? prefix : "", sizeof solve->prefix);
}

static PetscErrorCode finish(Solve *solve, PetscObject solver) {
  const char *type, *path = getenv("SOLVE_RECORD");
  FILE *file = path ? fopen(path, "a") : NULL;

  running = solve->parent;
  PetscCheck(file, PETSC_COMM_SELF, PETSC_ERR_FILE_OPEN, "SOLVE_RECORD must name a file to write");
  PetscCall(PetscObjectGetType(solver, &type));
  fprintf(file, "{\"kind\":\"%s\",\"parent\":\"%s\",\"type\":\"%s\",\"prefix\":\"%s\",\"reason\":%d,\"iterations\":%d,",
          solve->kind, solve->parent, type, solve->prefix, solve->reason, (int)solve->iterations);
  fputs("\"objective\":", file);
  writeNumber(file, solve->objective);
  fputs(",\"samples\":[", file);
  if (!*solve->parent && solve->solution) PetscCall(writeSamples(file, solve->solution));
  fputs("]}\n", file);
  return fclose(file) ? PETSC_ERR_FILE_WRITE : 0;
}

/* The residual's work along the straight path, by the midpoint rule: the change of energy, if there is an energy. */
static PetscErrorCode integrateResidual(SNES snes, Vec from, Vec to, PetscReal *work) {
  const int intervals = 400;
  Vec step, point, residual;

  PetscCall(VecDuplicate(to, &step));
  PetscCall(VecDuplicate(to, &point));
  PetscCall(VecDuplicate(to, &residual));
  PetscCall(VecWAXPY(step, -1, from, to));
  for (int k = 0; k < intervals; ++k) {
    PetscScalar slope;
    PetscCall(VecWAXPY(point, (k + 0.5) / intervals, step, from));
    PetscCall(SNESComputeFunction(snes, point, residual));
    PetscCall(VecDot(residual, step, &slope));
    *work += slope / intervals;
  }
  PetscCall(VecDestroy(&step));
  PetscCall(VecDestroy(&point));
  return VecDestroy(&residual);
}

/* With -record_energy, the objective is the change of energy from zero. */
PetscErrorCode SNESSolve(SNES snes, Vec rhs, Vec x) {
  PetscErrorCode (*original)(SNES, Vec, Vec) = dlsym(RTLD_NEXT, __func__);
  SNESConvergedReason reason;
  Solve solve;

  PetscCall(begin(&solve, "snes", (PetscObject)snes));
  PetscCall(original(snes, rhs, x));
  PetscCall(SNESGetConvergedReason(snes, &reason));
  PetscCall(SNESGetIterationNumber(snes, &solve.iterations));
  PetscCall(SNESGetSolution(snes, &solve.solution));
  solve.reason = reason;
  PetscBool wanted = PETSC_FALSE;
  PetscCall(PetscOptionsHasName(NULL, NULL, "-record_energy", &wanted));
  if (wanted && !*solve.parent) {
    Vec zero;
    PetscCall(VecDuplicate(solve.solution, &zero));
    PetscCall(VecZeroEntries(zero));
    PetscCall(integrateResidual(snes, zero, solve.solution, &solve.objective));
    PetscCall(VecDestroy(&zero));
  }
  return finish(&solve, (PetscObject)snes);
}

PetscErrorCode TaoSolve(Tao tao) {
  PetscErrorCode (*original)(Tao) = dlsym(RTLD_NEXT, __func__);
  TaoConvergedReason reason;
  Solve solve;

  PetscCall(begin(&solve, "tao", (PetscObject)tao));
  PetscCall(original(tao));
  PetscCall(TaoGetSolutionStatus(tao, &solve.iterations, &solve.objective, NULL, NULL, NULL, &reason));
  PetscCall(TaoGetSolution(tao, &solve.solution));
  solve.reason = reason;
  return finish(&solve, (PetscObject)tao);
}

PetscErrorCode TSSolve(TS ts, Vec u) {
  PetscErrorCode (*original)(TS, Vec) = dlsym(RTLD_NEXT, __func__);
  TSConvergedReason reason;
  Solve solve;

  PetscCall(begin(&solve, "ts", (PetscObject)ts));
  PetscCall(original(ts, u));
  PetscCall(TSGetConvergedReason(ts, &reason));
  PetscCall(TSGetStepNumber(ts, &solve.iterations));
  PetscCall(TSGetSolution(ts, &solve.solution));
  solve.reason = reason;
  return finish(&solve, (PetscObject)ts);
}

/* The adjoint uses the SNES's linear solver, so its result can change with the type too. */
PetscErrorCode TSAdjointSolve(TS ts) {
  PetscErrorCode (*original)(TS) = dlsym(RTLD_NEXT, __func__);
  Vec *gradients;
  Solve solve;

  PetscCall(begin(&solve, "ts", (PetscObject)ts));
  PetscCall(original(ts));
  PetscCall(TSGetCostGradients(ts, NULL, &gradients, NULL));
  solve.solution = gradients[0];
  return finish(&solve, (PetscObject)ts);
}
