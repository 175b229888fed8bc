#include "tao/rmtr/objective/symmetry.hpp"

#include "support/probes.hpp"

#include <cmath>

namespace taormtr {

static void clearDecided(const Hessian &hessian, Vec lower, Vec upper, Vec vector) {
  const Reader low(lower), up(upper);
  const Writer entries(vector);
  for (PetscInt i = 0; i < entries.size(); ++i) entries[i] = low[i] < up[i] ? entries[i] : 0;
  if (hessian.dominant)
    for (const PetscInt row : hessian.dominant->rows()) entries[row] = 0;
}

// Compares u.Hv with v.Hu for a unit diagonal, so that no field hides another. One pair could agree by chance.
double asymmetryOf(const Hessian &hessian, Vec lower, Vec upper) {
  const Owned<Vec> scales = duplicate(lower), product = duplicate(lower),
                   probes[] = {duplicate(lower), duplicate(lower), duplicate(lower)};
  jacobiWeights(hessian, scales);
  TRY(VecSqrtAbs(scales));
  clearDecided(hessian, lower, upper, scales);
  for (int k = 0; k < 3; ++k) {
    fillProbe(probes[k], k, true);
    TRY(VecPointwiseMult(probes[k], probes[k], scales));
  }
  double forms[3][3] = {}, typical = 0, asymmetry = 0;
  for (int k = 0; k < 3; ++k) {
    TRY(MatMult(hessian.action, probes[k], product));
    for (int other = 0; other < 3; ++other)
      if (other != k) forms[other][k] = dot(probes[other], product);
    for (int other = 0; other < k; ++other)
      asymmetry = std::max(asymmetry, std::abs(forms[other][k] - forms[k][other]));
    TRY(VecPointwiseMult(product, product, scales));
    typical = std::max(typical, norm(product));
  }
  return typical > 0 ? asymmetry / typical : 0;
}

Owned<Mat> symmetricPart(Mat entries) {
  const BlockMatrix scalar(entries, 1);
  Owned<Mat> sum;
  TRY(MatTranspose(scalar.mat(), MAT_INITIAL_MATRIX, sum.put()));
  TRY(MatAXPY(sum, 1, scalar.mat(), DIFFERENT_NONZERO_PATTERN));
  TRY(MatScale(sum, 0.5));
  return sum;
}

DiagonalSigns signsOf(const Hessian &hessian, Vec lower, Vec upper) {
  const Owned<Vec> counted = duplicate(lower), diagonal = duplicate(lower);
  TRY(VecSet(counted, 1));
  clearDecided(hessian, lower, upper, counted);
  if (!hessian.entries) {
    // A rough vector's curvature stands for the diagonal.
    const Owned<Vec> probe = duplicate(lower);
    fillProbe(probe, 0, true);
    TRY(VecPointwiseMult(probe, probe, counted));
    TRY(MatMult(hessian.action, probe, diagonal));
    const double curvature = dot(probe, diagonal);
    return {curvature > 0, curvature < 0, false, false};
  }
  TRY(MatGetDiagonal(hessian.entries, diagonal));
  double counts[3] = {};
  {
    const Reader weight(counted), entry(diagonal);
    for (PetscInt i = 0; i < entry.size(); ++i) counts[entry[i] > 0 ? 0 : entry[i] < 0 ? 1 : 2] += weight[i];
  }
  reduceInPlace(commOf(lower), counts, 3, MPI_SUM);
  DiagonalSigns signs{counts[0] > 0, counts[1] > 0, counts[2] > 0, false};
  if (!signs.allNegative()) return signs;
  const double trace = dot(counted, diagonal);
  TRY(MatMult(hessian.entries, counted, diagonal));
  signs.diffusesBackwards = dot(counted, diagonal) > 0.999 * trace;
  return signs;
}

Owned<Mat> negativeOf(Mat matrix, bool hasEntries) {
  Owned<Mat> negative;
  TRY(hasEntries ? MatDuplicate(matrix, MAT_COPY_VALUES, negative.put())
                 : MatCreateComposite(commOf(matrix), 1, &matrix, negative.put()));
  TRY(MatScale(negative, -1));
  return negative;
}

} // namespace taormtr
