#include "tao/rmtr/descent/bounds.hpp"

#include "support/compat.hpp"

#include <algorithm>
#include <cmath>

namespace taormtr {

// A bound that was computed, such as the last step's solution, carries the round-off of the numbers it came from.
static void mergeCrossedBounds(MPI_Comm comm, PetscInt first, const Reader &x, const Writer &low, const Writer &up) {
  constexpr double roundOff = 1e-12;
  double usualSize = 0;
  for (PetscInt i = 0; i < x.size(); ++i)
    for (const double value : {x[i], low[i], up[i]})
      if (low[i] <= up[i] && std::abs(value) < PETSC_INFINITY) usualSize = std::max(usualSize, std::abs(value));
  usualSize = maxOver(comm, usualSize);
  if (usualSize == 0 || usualSize > 1) usualSize = 1;
  std::string problem;
  for (PetscInt i = 0; i < x.size() && problem.empty(); ++i)
    if (low[i] < PETSC_INFINITY && up[i] > PETSC_NINFINITY &&
        low[i] - up[i] <= roundOff * std::max(usualSize, std::abs(up[i])))
      low[i] = std::min(low[i], up[i]);
    else
      problem = format("No value satisfies the bounds at index %" PetscInt_FMT ": lower %.17g, upper %.17g", first + i,
                       low[i], up[i]);
  RAISE_IF_ANY(comm, PETSC_ERR_ARG_OUTOFRANGE, problem);
}

void loadBounds(Tao tao, Descent &descent) {
  MPI_Comm comm = commOf(tao);
  for (Vec bound : {tao->XL, tao->XU})
    REQUIRE(!bound || !anyOver(comm, localSize(bound) != localSize(descent.x())), comm, PETSC_ERR_ARG_SIZ,
            "The bounds and the solution differ in size or in distribution");
  const Writer low(descent.lower()), up(descent.upper());
  // One finite spelling of infinity keeps differences of bounds in range.
  const auto copy = [](Vec bound, double absent, const Writer &out) {
    if (!bound) return void(std::fill_n(out.data(), out.size(), absent));
    const Reader in(bound);
    for (PetscInt i = 0; i < in.size(); ++i) out[i] = clamped<double>(in[i], PETSC_NINFINITY, PETSC_INFINITY);
  };
  copy(tao->XL, PETSC_NINFINITY, low);
  copy(tao->XU, PETSC_INFINITY, up);
  bool valid = true;
  for (PetscInt i = 0; i < low.size(); ++i)
    valid = valid && low[i] <= up[i] && low[i] < PETSC_INFINITY && up[i] > PETSC_NINFINITY;
  if (anyOver(comm, !valid))
    mergeCrossedBounds(comm, Partition(comm, low.size()).first(), Reader(tao->solution), low, up);
  const Writer x(tao->solution);
  for (PetscInt i = 0; i < x.size(); ++i) x[i] = clamped(x[i], low[i], up[i]);
}

bool isBounded(const Descent &descent) {
  PetscReal highest = 0, lowest = 0;
  TRY(VecMax(descent.lower(), nullptr, &highest));
  TRY(VecMin(descent.upper(), nullptr, &lowest));
  return highest > PETSC_NINFINITY || lowest < PETSC_INFINITY;
}

} // namespace taormtr
