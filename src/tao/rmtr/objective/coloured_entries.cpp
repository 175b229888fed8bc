#include "tao/rmtr/objective/coloured_entries.hpp"

#include "support/compat.hpp"
#include "support/probes.hpp"
#include "tao/rmtr/qp/box_quadratic.hpp"

#include <cmath>

namespace taormtr {

// Returns false if the DM gives no pattern, or one that does not pay.
bool ColouredEntries::colour() {
  PetscBool assembled = PETSC_FALSE, hasRows = PETSC_FALSE;
  if (!succeedsQuietly([&] { TRY(DMCreateMatrix(dm_, matrix_.put())); })) return false;
  TRY(MatAssembled(matrix_, &assembled));
  TRY(MatHasOperation(matrix_, MATOP_GET_ROW, &hasRows));
  if (!assembled || !hasRows) return false;
  if (!hasType(matrix_.get(), MATSEQAIJ) && !hasType(matrix_.get(), MATMPIAIJ)) {
    const Owned<Mat> original = matrix_;
    TRY(MatConvert(original, MATAIJ, MAT_INITIAL_MATRIX, matrix_.put()));
  }
  MatInfo info;
  TRY(MatGetInfo(matrix_, MAT_GLOBAL_SUM, &info));
  if (info.nz_used == 0) return false;
  // Colouring the matrix also works on the periodic grids that DMCreateColoring() refuses.
  Owned<MatColoring> colourer;
  ISColoring colours = nullptr;
  TRY(MatColoringCreate(matrix_, colourer.put()));
  TRY(MatColoringSetType(colourer, MATCOLORINGGREEDY));
  TRY(MatColoringSetWeightType(colourer, MAT_COLORING_WEIGHT_LEXICAL));
  TRY(MatColoringSetDistance(colourer, 2));
  TRY(MatColoringApply(colourer, &colours));
  // Each colour costs a gradient for each Hessian. A quasi-Newton method needs about as many as there are unknowns.
  PetscInt count = 0, unknowns = 0;
  TRY(ISColoringGetColors(colours, nullptr, &count, nullptr));
  TRY(MatGetSize(matrix_, &unknowns, nullptr));
  if (10 * count > unknowns) {
    TRY(ISColoringDestroy(&colours));
    return false;
  }
  TRY(MatFDColoringCreate(matrix_, colours, colouring_.put()));
  TRY(MatFDColoringSetUp(matrix_, colours, colouring_));
  TRY(ISColoringDestroy(&colours));
  return true;
}

// Compares one product, row by row in units of the diagonal.
bool ColouredEntries::matches(const Function &function, Vec x, Vec value) const {
  constexpr double tolerance = 0.01;
  const Owned<Vec> probe = duplicate(x), point = duplicate(x), change = duplicate(x), predicted = duplicate(x);
  fillProbe(probe, 0, false);
  TRY(VecScale(probe, 1e-7 * std::max(norm(x, NORM_INFINITY), 1e-2)));
  TRY(VecWAXPY(point, 1, probe, x));
  TRY(function(point, change));
  TRY(VecAXPY(change, -1, value));
  TRY(MatMult(matrix_, probe, predicted));
  TRY(VecAXPY(predicted, -1, change));
  jacobiWeights({matrix_, matrix_}, point);
  for (Vec vector : {change.get(), predicted.get()}) TRY(VecPointwiseMult(vector, vector, point));
  return norm(predicted) <= tolerance * norm(change);
}

Mat ColouredEntries::differentiate(const Function &function, Vec x) {
  if (dm_ && !colouring_ && !colour()) dm_.reset();
  if (!dm_) return nullptr;
  const auto call = [](void *, Vec at, Vec result, void *context) {
    return (*static_cast<const Function *>(context))(at, result);
  };
  // The function may write into the program's solution vector.
  const Owned<Vec> base = duplicate(x), value = duplicate(x);
  TRY(VecCopy(x, base));
  TRY(function(base, value));
  compat::setColoringFunction(colouring_, call, const_cast<Function *>(&function));
  TRY(MatFDColoringSetF(colouring_, value));
  TRY(MatFDColoringApply(matrix_, colouring_, base, nullptr));
  // One miss after a match may be a kink in the function.
  if (std::exchange(matchedLast_, matches(function, base, value)) || matchedLast_) return matrix_;
  *this = ColouredEntries(nullptr);
  return nullptr;
}

} // namespace taormtr
