// The program's own problem. Where the program gives no assembled Hessian, this makes the best one that it can.
#pragma once

#include "tao/rmtr/descent.hpp"

#include <petsctao.h>

namespace taormtr {

class FineObjective : public Objective {
public:
  // `dm` describes the unknowns, or is null.
  FineObjective(Tao tao, DM dm, bool hasValue);

  double evaluate(Vec x, Vec gradient) override;
  Hessian hessian(Vec x, Vec gradient) override;
  bool usesMatrix(Mat matrix) const override;
  bool hasValue() const override { return hasValue_; }
  const char *hessianSource() const { return source_; }

private:
  Mat colouredDifferences(Vec x);
  Mat quasiNewton(Vec x, Vec gradient);
  static PetscErrorCode probe(void *, Vec x, Vec result, void *self);

  Tao tao_;
  Owned<DM> dm_;
  bool hasValue_;
  const char *source_ = "not evaluated yet";
  Mat probed_ = nullptr; // the operator whose entries are wanted; null to difference the gradient
  Owned<Mat> differenced_, secant_;
  Owned<MatFDColoring> colouring_;
};

} // namespace taormtr
