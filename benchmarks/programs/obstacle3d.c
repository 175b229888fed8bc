/* A 3D obstacle problem as a program with no DM has it: minimise x.Ax / 2 - b.x, with the Laplacian on n^3 interior
   points of the unit cube, pressed down onto a ball. */
#include <petsctao.h>

typedef struct {
  Mat A;
  Vec b;
} Problem;

static PetscErrorCode ObjectiveAndGradient(Tao tao, Vec x, PetscReal *f, Vec g, void *context) {
  const Problem *problem = context;
  PetscScalar stored = 0, work = 0;
  (void)tao;
  PetscCall(MatMult(problem->A, x, g));
  PetscCall(VecDot(x, g, &stored));
  PetscCall(VecDot(x, problem->b, &work));
  *f = stored / 2 - work;
  return VecAXPY(g, -1, problem->b);
}

static PetscErrorCode ConstantHessian(Tao tao, Vec x, Mat H, Mat Hpre, void *context) {
  (void)tao, (void)x, (void)H, (void)Hpre, (void)context;
  return 0;
}

static PetscErrorCode Assemble(PetscInt n, Problem *problem, Vec *lower) {
  const PetscReal h = 1.0 / (PetscReal)(n + 1);
  const PetscInt strides[] = {1, n, n * n};
  PetscInt first = 0, end = 0;
  PetscCall(
      MatCreateAIJ(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, n * n * n, n * n * n, 7, NULL, 6, NULL, &problem->A));
  PetscCall(MatCreateVecs(problem->A, lower, &problem->b));
  PetscCall(MatGetOwnershipRange(problem->A, &first, &end));
  for (PetscInt row = first; row < end; ++row) {
    PetscInt columns[7] = {row}, count = 1;
    const PetscScalar values[] = {6, -1, -1, -1, -1, -1, -1};
    PetscReal squaredDistance = 0;
    for (int axis = 0; axis < 3; ++axis) {
      const PetscInt index = row / strides[axis] % n;
      if (index > 0) columns[count++] = row - strides[axis];
      if (index < n - 1) columns[count++] = row + strides[axis];
      squaredDistance += PetscSqr((PetscReal)(index + 1) * h - 0.45);
    }
    PetscCall(MatSetValues(problem->A, 1, &row, count, columns, values, INSERT_VALUES));
    PetscCall(VecSetValue(*lower, row, -0.1 - squaredDistance, INSERT_VALUES));
  }
  PetscCall(MatAssemblyBegin(problem->A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(problem->A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatSetOption(problem->A, MAT_SYMMETRIC, PETSC_TRUE));
  PetscCall(VecAssemblyBegin(*lower));
  PetscCall(VecAssemblyEnd(*lower));
  return VecSet(problem->b, -10 * h * h);
}

int main(int argc, char **argv) {
  Problem problem;
  Vec x = NULL, lower = NULL, upper = NULL;
  Tao tao = NULL;
  PetscInt n = 63;
  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-n", &n, NULL));
  PetscCall(Assemble(n, &problem, &lower));
  PetscCall(VecDuplicate(lower, &x));
  PetscCall(VecDuplicate(lower, &upper));
  PetscCall(VecZeroEntries(x));
  PetscCall(VecSet(upper, PETSC_INFINITY));
  PetscCall(TaoCreate(PETSC_COMM_WORLD, &tao));
  PetscCall(TaoSetSolution(tao, x));
  PetscCall(TaoSetVariableBounds(tao, lower, upper));
  PetscCall(TaoSetObjectiveAndGradient(tao, NULL, ObjectiveAndGradient, &problem));
  PetscCall(TaoSetHessian(tao, problem.A, problem.A, ConstantHessian, NULL));
  PetscCall(TaoSetFromOptions(tao));
  PetscCall(TaoSolve(tao));
  PetscCall(TaoDestroy(&tao));
  PetscCall(MatDestroy(&problem.A));
  Vec *vectors[] = {&x, &lower, &upper, &problem.b};
  for (int k = 0; k < 4; ++k) PetscCall(VecDestroy(vectors[k]));
  return PetscFinalize();
}
