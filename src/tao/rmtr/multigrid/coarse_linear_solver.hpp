// Solves with a symmetric matrix that may be singular or indefinite, through a KSP that the user configures.
#pragma once

#include "support/block_assembly.hpp"

#include <petscksp.h>

namespace taormtr {

// The KSP sees D A D + shift I, where D scales the diagonal to one and removes the unknowns that are not free.
// The shift grows until that matrix proves positive definite, so a solution is always a descent direction.
class CoarseLinearSolver {
public:
  // `leastShift` covers a singular matrix. It must exceed the relative noise of the right-hand sides.
  CoarseLinearSolver(KSP ksp, PetscInt unknowns, bool readOptions, double leastShift);

  // Collective. `free` holds ones and zeros, or is null.
  void setMatrix(const BlockMatrix &matrix, Vec free);
  // Collective. Gives zero if no shift helps.
  void solve(Vec rightHandSide, Vec solution);
  bool foundIndefinite() const { return shift_ > leastShift_; }
  PetscInt factorisations() const { return factorisations_; }
  // Before the first matrix: lets MUMPS order by minimum fill.
  void orderQuickly() { ordersQuickly_ = true; }

private:
  void analyse(const BlockMatrix &matrix);
  void configure(PetscInt unknowns, bool readOptions);
  void fill(const BlockMatrix &matrix, Vec free);
  bool factorIsDefinite();
  bool raiseShift();
  void giveMatrix();
  bool solveScaled(Vec solution);

  KSP ksp_;
  // Where one rank has the whole matrix, a redundant PC's own KSP, which spares the others their copies.
  KSP onOneRank_ = nullptr;
  Owned<Vec> ownRightHandSide_, ownSolution_;
  bool usable_ = false, ordersQuickly_ = false, mumpsIsTuned_ = false;
  PetscInt factorisations_ = 0;
  double leastShift_, shift_ = 0, lastUsefulShift_ = 0;
  PatternWatch watch_;
  BlockAssembly scaled_;
  std::vector<PetscInt> slots_, diagonalSlots_;
  Halo halo_;
  Owned<Vec> scales_, scaledRightHandSide_;
};

} // namespace taormtr
