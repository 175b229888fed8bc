// The unknowns at which each cell's part of a Hessian was last assembled, and the cells that have drifted from them.
#pragma once

#include "phasefield/assembly/kernels.hpp"
#include "phasefield/mesh/discretisation.hpp"

namespace phasefield {

// A change of a cell's Hessian, relative to its diagonal.
struct Drift {
  Drift(double everywhere) : elsewhere(everywhere), atTips(everywhere) {}

  double elsewhere, atTips; // the latter is where softened material has been damaged further
};

class CellStates {
public:
  CellStates(const Discretisation &space, const CellLoop &loop);

  // The cells whose Hessian may have changed by more than this. A new width of the kinks
  // takes in every cell that it touches, so that one former law holds for all.
  std::vector<std::int32_t> drifted(const CellLoop &loop, Fields fields, Drift tolerance) const;
  // Records the loop's unknowns for the cells that it visits.
  void record(const CellLoop &loop);
  const double *values() const { return values_.data(); }

private:
  std::vector<double> values_;
  std::vector<float> perMove_;   // sqrt(stiffness / toughness) over the shortest distance between the cell's nodes
  std::vector<float> steepness_; // of each cell's cohesive degradation; empty for the other models
};

} // namespace phasefield
