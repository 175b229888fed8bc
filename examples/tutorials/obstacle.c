static const char help[] = "Solves an obstacle problem with rmtr.\n"
                           "Try -da_refine 3 -tao_monitor -tao_view, and compare with -tao_type bnls.\n\n";

#include "membrane.h"
#include <taormtr.h>

int main(int argc, char **argv) {
  Tao tao;

  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCall(TaoRMTRInitializePackage());
  PetscCall(TaoCreate(PETSC_COMM_WORLD, &tao));
  PetscCall(TaoSetType(tao, TAORMTR));
  PetscCall(SolveMembrane(tao));
  PetscCall(TaoDestroy(&tao));
  PetscCall(PetscFinalize());
  return 0;
}
