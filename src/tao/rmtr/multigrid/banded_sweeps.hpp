// The kernels of GaussSeidel for a scalar matrix on a structured grid. They read no indices, and all but the coupling
// of neighbouring rows is vectorised.
#pragma once

#include "tao/rmtr/multigrid/sweep_storage.hpp"

namespace taormtr::banded {

// Returns none if they would be too short to pay.
std::vector<SweepStorage::Band> findBands(const SweepStorage &a);

void forward(const SweepStorage &a, const float *b, float *x, float *residual);
void projected(const SweepStorage &a, const float *b, const float *lower, const float *upper, float *x,
               float *residual);
// `rest` starts as the right-hand side.
void backward(const SweepStorage &a, float *rest, float *x);
void multiply(const SweepStorage &a, const float *x, float *y);

} // namespace taormtr::banded
