// What a level minimises.
#pragma once

#include "tao/rmtr/qp/box_quadratic.hpp"

namespace taormtr {

class Objective {
public:
  virtual ~Objective() = default;
  virtual double evaluate(Vec x, Vec gradient) = 0;
  // Follows an evaluation at the same point.
  virtual Hessian hessian(Vec x, Vec gradient) = 0;
  // Collective. Whether the last Hessian's matrices are still as they were returned.
  virtual bool hessianIsIntact() const { return true; }
  // Removes a vector's part along which the objective is said to be constant.
  virtual void removeNullSpace(Vec) const {}
  // False if evaluate() gives the gradient alone.
  virtual bool hasValue() const { return true; }
};

} // namespace taormtr
