// The program's own problem. Whatever form of Hessian the program has, or lacks, this makes the best one that it can.
#pragma once

#include "tao/rmtr/objective/coloured_entries.hpp"
#include "tao/rmtr/objective/objective.hpp"

#include <petsctao.h>

namespace taormtr {

// What the Tao's callbacks stand for.
struct ProblemKind {
  bool hasValue = true;    // otherwise only the gradient is meaningful
  bool isResidual = false; // the gradient is an equation's residual, which may have either sign

  bool operator==(const ProblemKind &other) const {
    return hasValue == other.hasValue && isResidual == other.isResidual;
  }
};

class FineObjective : public Objective {
public:
  // `dm` describes the unknowns, or is null.
  FineObjective(Tao tao, DM dm, ProblemKind kind);

  double evaluate(Vec x, Vec gradient) override;
  Hessian hessian(Vec x, Vec gradient) override;
  bool hessianIsIntact() const override;
  bool hasValue() const override { return kind_.hasValue; }
  void removeNullSpace(Vec vector) const override;

  // The one that the program has attached to its Hessian, if that counts.
  MatNullSpace nullSpace() const;
  // The norm of what the last evaluation took out of the gradient for it; nothing if there was none.
  std::optional<double> unbalancedPart() const { return unbalancedPart_; }
  const ProblemKind &kind() const { return kind_; }
  const char *hessianSource() const { return source_; }
  // Takes the program's matrices, as they are now, for those of the last Hessian.
  void acceptHessianChanges();

  bool negated = false;     // the energy is that of minus the residual
  bool symmetrised = false; // only the symmetric part of the entries is used
  bool bounded = false;     // a null space would then lead out of the bounds

private:
  // A matrix of the program's, kept alive even if the program replaces it.
  struct Watched {
    Owned<Mat> matrix;
    PetscObjectState state = 0;
  };
  void obtainMatrices(Vec x);
  const DominantRows *decouple(Vec like);
  Mat quasiNewton(Vec x, Vec gradient);

  Tao tao_;
  ProblemKind kind_;
  const char *source_ = "not evaluated yet";
  std::array<Watched, 2> watched_;
  Owned<Mat> action_, entries_, secant_;
  std::optional<double> unbalancedPart_;
  ColouredEntries coloured_;
  DominantRows ofEntries_, ofAction_;
  bool actionMayHaveDominantRows_ = true, lowRank_ = false;
};

} // namespace taormtr
