/* The problem that the tutorials share: a membrane over the unit square, held at height zero on its edge and pushed up
   by a spherical cap. Its energy is half the integral of |grad u|^2, and the unknowns are the interior grid points. */
#ifndef MEMBRANE_H
#define MEMBRANE_H

#include <petscdmda.h>
#include <petsctao.h>

static inline PetscErrorCode CreateGrid(DM *grid) {
  PetscFunctionBeginUser;
  PetscCall(DMDACreate2d(PETSC_COMM_WORLD, DM_BOUNDARY_NONE, DM_BOUNDARY_NONE, DMDA_STENCIL_STAR, 65, 65, PETSC_DECIDE,
                         PETSC_DECIDE, 1, 1, NULL, NULL, grid));
  PetscCall(DMSetFromOptions(*grid));
  PetscCall(DMSetUp(*grid));
  PetscFunctionReturn((PetscErrorCode)0);
}

/* The energy is u.Au / 2. */
static inline PetscErrorCode FormStiffness(DM grid, Mat A) {
  DMDALocalInfo info;

  PetscFunctionBeginUser;
  PetscCall(DMDAGetLocalInfo(grid, &info));
  const PetscReal aspect = (PetscReal)(info.mx + 1) / (PetscReal)(info.my + 1);
  for (PetscInt j = info.ys; j < info.ys + info.ym; j++)
    for (PetscInt i = info.xs; i < info.xs + info.xm; i++) {
      const PetscInt di[] = {0, -1, 1, 0, 0}, dj[] = {0, 0, 0, -1, 1};
      const PetscScalar weights[] = {2 * (aspect + 1 / aspect), -aspect, -aspect, -1 / aspect, -1 / aspect};
      for (int k = 0; k < 5; k++) {
        const MatStencil row = {.j = j, .i = i}, column = {.j = j + dj[k], .i = i + di[k]};
        if (column.i < 0 || column.i >= info.mx || column.j < 0 || column.j >= info.my) continue;
        PetscCall(MatSetValuesStencil(A, 1, &row, 1, &column, &weights[k], INSERT_VALUES));
      }
    }
  PetscCall(MatAssemblyBegin(A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(A, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn((PetscErrorCode)0);
}

static inline PetscErrorCode FormObstacle(DM grid, Vec lower) {
  DMDALocalInfo info;
  PetscScalar **height;

  PetscFunctionBeginUser;
  PetscCall(DMDAGetLocalInfo(grid, &info));
  PetscCall(DMDAVecGetArray(grid, lower, &height));
  for (PetscInt j = info.ys; j < info.ys + info.ym; j++)
    for (PetscInt i = info.xs; i < info.xs + info.xm; i++) {
      const PetscReal x = (PetscReal)(i + 1) / (PetscReal)(info.mx + 1) - 0.5;
      const PetscReal y = (PetscReal)(j + 1) / (PetscReal)(info.my + 1) - 0.5;
      height[j][i] = PetscSqrtReal(1 - x * x - y * y) - 0.95;
    }
  PetscCall(DMDAVecRestoreArray(grid, lower, &height));
  PetscFunctionReturn((PetscErrorCode)0);
}

/* Callbacks for Tao, whose context is the stiffness matrix. */
static inline PetscErrorCode FormEnergy(Tao tao, Vec u, PetscReal *energy, Vec gradient, void *stiffness) {
  PetscFunctionBeginUser;
  (void)tao;
  PetscCall(MatMult((Mat)stiffness, u, gradient));
  PetscCall(VecDot(u, gradient, energy));
  *energy /= 2;
  PetscFunctionReturn((PetscErrorCode)0);
}

static inline PetscErrorCode KeepHessian(Tao tao, Vec u, Mat H, Mat Hpre, void *stiffness) {
  PetscFunctionBeginUser;
  (void)tao, (void)u, (void)H, (void)Hpre, (void)stiffness;
  PetscFunctionReturn((PetscErrorCode)0);
}

/* Gives a Tao the problem, solves it, and prints the result. */
static inline PetscErrorCode SolveMembrane(Tao tao) {
  DM grid;
  Mat stiffness;
  Vec u, lower, upper;
  PetscInt iterations;
  PetscReal energy;
  TaoConvergedReason reason;

  PetscFunctionBeginUser;
  PetscCall(CreateGrid(&grid));
  PetscCall(DMCreateMatrix(grid, &stiffness));
  PetscCall(FormStiffness(grid, stiffness));
  PetscCall(DMCreateGlobalVector(grid, &u)); /* rmtr finds its levels through this vector's DM */
  PetscCall(VecDuplicate(u, &lower));
  PetscCall(VecDuplicate(u, &upper));
  PetscCall(FormObstacle(grid, lower));
  PetscCall(VecSet(upper, PETSC_INFINITY));

  PetscCall(TaoSetSolution(tao, u));
  PetscCall(TaoSetVariableBounds(tao, lower, upper));
  PetscCall(TaoSetObjectiveAndGradient(tao, NULL, FormEnergy, stiffness));
  PetscCall(TaoSetHessian(tao, stiffness, stiffness, KeepHessian, stiffness));
  PetscCall(TaoSetFromOptions(tao));
  PetscCall(TaoSolve(tao));
  PetscCall(TaoGetSolutionStatus(tao, &iterations, &energy, NULL, NULL, NULL, &reason));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%s after %" PetscInt_FMT " iterations, energy %.10e\n",
                        TaoConvergedReasons[reason], iterations, (double)energy));

  PetscCall(VecDestroy(&u));
  PetscCall(VecDestroy(&lower));
  PetscCall(VecDestroy(&upper));
  PetscCall(MatDestroy(&stiffness));
  PetscCall(DMDestroy(&grid));
  PetscFunctionReturn((PetscErrorCode)0);
}

#endif
