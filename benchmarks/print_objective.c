/* Linked to an unmodified tutorial with --wrap=TaoSolve, because Tao's viewers print only six digits. */
#include <petsctao.h>

/* NOLINTBEGIN(bugprone-reserved-identifier): the linker fixes these names */
PetscErrorCode __real_TaoSolve(Tao tao);

PetscErrorCode __wrap_TaoSolve(Tao tao) {
  PetscReal objective;

  PetscCall(__real_TaoSolve(tao));
  PetscCall(TaoGetSolutionStatus(tao, NULL, &objective, NULL, NULL, NULL, NULL));
  return PetscPrintf(PETSC_COMM_WORLD, "exact objective %.15e\n", (double)objective);
}
/* NOLINTEND(bugprone-reserved-identifier) */
