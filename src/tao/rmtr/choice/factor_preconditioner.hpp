// A Cholesky factor for CG on the free unknowns. It serves other matrices and faces for as long as that is cheaper than
// a new one.
#pragma once

#include "tao/rmtr/choice/work.hpp"
#include "tao/rmtr/multigrid/coarse_linear_solver.hpp"
#include "tao/rmtr/qp/face_cg.hpp"

namespace taormtr {

class FactorPreconditioner : public FacePreconditioner {
public:
  // `substitutions` cost as much as a factorisation. The KSP has its prefix, but no type.
  FactorPreconditioner(KSP ksp, bool readOptions, Vec like, const MatrixSize &matrix, double substitutions);

  void noteNewMatrix() { sameMatrix_ = false; }
  void prepare(const Hessian &hessian, Vec free) override;
  void apply(Vec residual, Vec direction) override;
  bool wantsRenewal(PetscInt steps, double digitsGained, double digitsWanted) override;

  PetscInt factorisations() const { return solver_.factorisations(); }
  PetscInt substitutions() const { return substitutions_; }

private:
  CoarseLinearSolver solver_;
  double affordableSteps_;
  Owned<Vec> factoredFree_, weights_; // the latter of unknowns that have become free since
  bool sameMatrix_ = false, current_ = false;
  int renewalsDue_ = 1, renewalsAfterFailure_ = 1;
  PetscInt substitutions_ = 0;
};

} // namespace taormtr
