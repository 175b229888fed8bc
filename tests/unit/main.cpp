// Every rank runs every test. A failure on any rank fails the run.
#include "helpers.hpp"

int main(int argc, char **argv) {
  testing::InitGoogleTest(&argc, argv);
  PetscCall(PetscInitialize(&argc, &argv, nullptr, nullptr));
  PetscCall(TaoRMTRInitializePackage());
  const int status = RUN_ALL_TESTS();
  PetscCall(PetscFinalize());
  return status;
}
