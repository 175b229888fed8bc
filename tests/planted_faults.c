/* Makes the mistake that -fault names, as a PETSc program might. */
#include <petscvec.h>

int main(int argc, char **argv) {
  Vec vector;
  const PetscScalar *entries, *kept;
  PetscScalar value = 0;
  char fault[16] = "";

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(PetscOptionsGetString(NULL, NULL, "-fault", fault, sizeof fault, NULL));
  PetscCall(VecCreateSeq(PETSC_COMM_SELF, 5, &vector));
  PetscCall(VecGetArrayRead(vector, &entries));
  kept = entries;
  if (strcmp(fault, "beyond") == 0) value = entries[5];
  PetscCall(VecRestoreArrayRead(vector, &entries));
  PetscCall(VecDestroy(&vector));
  if (strcmp(fault, "freed") == 0) value = kept[0];
  if (strcmp(fault, "null") == 0) PetscCall(VecSum(vector, &value));
  PetscCall(PetscPrintf(PETSC_COMM_SELF, "%g\n", (double)value));
  return PetscFinalize();
}
