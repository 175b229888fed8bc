static const char help[] = "Solves the obstacle problem as a variational inequality, with the SNES type rmtr.\n"
                           "Try -snes_grid_sequence 3 -snes_monitor, and compare with -snes_type vinewtonrsls.\n\n";

#include "membrane.h"
#include <taormtr.h>

/* The callbacks ask the SNES for its grid, because grid sequencing replaces it. */
static PetscErrorCode FormJacobian(SNES snes, Vec u, Mat J, Mat Jpre, void *context) {
  DM grid;

  PetscFunctionBeginUser;
  (void)u, (void)J, (void)context;
  PetscCall(SNESGetDM(snes, &grid));
  PetscCall(FormStiffness(grid, Jpre));
  PetscFunctionReturn((PetscErrorCode)0);
}

/* The residual must be the gradient of an energy, but rmtr does not need the energy itself. */
static PetscErrorCode FormResidual(SNES snes, Vec u, Vec residual, void *context) {
  Mat stiffness;
  PetscBool assembled;
  PetscReal size = 0;

  PetscFunctionBeginUser;
  PetscCall(SNESGetJacobian(snes, NULL, &stiffness, NULL, NULL));
  PetscCall(MatAssembled(stiffness, &assembled));
  if (assembled) PetscCall(MatNorm(stiffness, NORM_INFINITY, &size));
  if (size == 0) PetscCall(FormJacobian(snes, u, stiffness, stiffness, context));
  PetscCall(MatMult(stiffness, u, residual));
  PetscFunctionReturn((PetscErrorCode)0);
}

static PetscErrorCode FormBounds(SNES snes, Vec lower, Vec upper) {
  DM grid;

  PetscFunctionBeginUser;
  PetscCall(SNESGetDM(snes, &grid));
  PetscCall(FormObstacle(grid, lower));
  PetscCall(VecSet(upper, PETSC_INFINITY));
  PetscFunctionReturn((PetscErrorCode)0);
}

int main(int argc, char **argv) {
  SNES snes;
  DM grid;
  Vec u, residual;
  PetscInt iterations;
  PetscScalar work;
  SNESConvergedReason reason;

  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCall(TaoRMTRInitializePackage());
  PetscCall(CreateGrid(&grid));
  PetscCall(SNESCreate(PETSC_COMM_WORLD, &snes));
  PetscCall(SNESSetType(snes, SNESRMTR));
  PetscCall(SNESSetDM(snes, grid));
  PetscCall(SNESSetFunction(snes, NULL, FormResidual, NULL));
  PetscCall(SNESSetJacobian(snes, NULL, NULL, FormJacobian, NULL));
  PetscCall(SNESVISetComputeVariableBounds(snes, FormBounds));
  PetscCall(SNESSetFromOptions(snes));
  PetscCall(SNESSolve(snes, NULL, NULL));

  PetscCall(SNESGetSolution(snes, &u));
  PetscCall(SNESGetFunction(snes, &residual, NULL, NULL));
  PetscCall(VecDot(u, residual, &work));
  PetscCall(SNESGetIterationNumber(snes, &iterations));
  PetscCall(SNESGetConvergedReason(snes, &reason));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%s after %" PetscInt_FMT " iterations, energy %.10e\n",
                        SNESConvergedReasons[reason], iterations, (double)work / 2));
  PetscCall(SNESDestroy(&snes));
  PetscCall(DMDestroy(&grid));
  PetscCall(PetscFinalize());
  return 0;
}
