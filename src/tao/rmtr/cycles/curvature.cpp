#include "tao/rmtr/cycles/curvature.hpp"

#include "support/point.hpp"
#include "support/probes.hpp"

namespace taormtr {
namespace {

// Returns false if nothing is left of the vector.
bool orthonormalise(Vec vector, const std::vector<Owned<Vec>> &basis) {
  const double before = norm(vector);
  for (int pass = 0; pass < 2; ++pass)
    for (Vec other : basis) TRY(VecAXPY(vector, -dot(vector, other), other));
  const double after = norm(vector);
  if (!(after > 1e-12 * before && std::isfinite(after))) return false;
  TRY(VecScale(vector, 1 / after));
  return true;
}

// The combination of up to three orthonormal vectors that has the least curvature.
Point ritzWeights(const std::vector<Owned<Vec>> &basis, const std::vector<Owned<Vec>> &products) {
  Moments small;
  double size = 0;
  for (std::size_t i = 0; i < basis.size(); ++i)
    for (std::size_t j = 0; j <= i; ++j)
      size += std::abs(small.rows[i][j] = small.rows[j][i] = dot(basis[i], products[j]));
  for (std::size_t i = basis.size(); i < 3; ++i) small.rows[i][i] = size > 0 ? 4 * size : 1;
  return small.axes()[0].direction;
}

} // namespace

double CurvatureFinder::markFree(bool loose) {
  cycle_.forgetHessian();
  hessian_ = descent_.hessian();
  REQUIRE(!hessian_.quasiNewton, commOf(free_.get()), PETSC_ERR_SUP,
          "The lowest curvature needs a Hessian: call TaoSetHessian(), or add -tao_mf_hessian");
  const Reader x(descent_.x()), g(descent_.gradient()), low(descent_.lower()), up(descent_.upper());
  const Writer free(free_);
  double touching = 0;
  for (PetscInt i = 0; i < x.size(); ++i) {
    const bool inside = low[i] < x[i] && x[i] < up[i];
    free[i] = inside || (loose && low[i] < up[i] && std::abs(g[i]) <= descent_.residual());
    touching += !inside && free[i] > 0;
  }
  if (hessian_.dominant)
    for (const PetscInt row : hessian_.dominant->rows()) free[row] = 0;
  return sumOver(commOf(free_.get()), touching);
}

void CurvatureFinder::confine(Vec vector) const {
  objective_.removeNullSpace(vector);
  TRY(VecPointwiseMult(vector, free_, vector));
}

Owned<Vec> CurvatureFinder::times(Vec vector) const {
  Owned<Vec> product = duplicate(vector);
  TRY(MatMult(hessian_.action, vector, product));
  confine(product);
  return product;
}

// A rough solve by the cycle's own solver. On an indefinite matrix, CG would end in the same direction for any
// residual, so there it takes one step.
Owned<Vec> CurvatureFinder::precondition(Vec residual, double stiffness, bool indefinite) {
  constexpr double rough = 0.3, softest = 1e-12;
  const double size = norm(residual), radius = size / (softest * stiffness);
  BoxQuadratic quadratic(residual);
  TRY(VecAXPBY(quadratic.upper(), radius, 0, free_));
  TRY(VecAXPBY(quadratic.lower(), -radius, 0, free_));
  quadratic.start(hessian_, residual);
  cycle_.solveModel(quadratic, {indefinite ? HUGE_VAL : rough * size, radius}, indefinite ? 0 : 1);
  confine(quadratic.step());
  return share(quadratic.step());
}

// Knyazev's locally optimal preconditioned CG, for one vector.
Curvature CurvatureFinder::iterate() {
  constexpr int mostSteps = 300;
  constexpr double tolerance = 1e-3, roundOff = 1e-13;
  Curvature lowest{HUGE_VAL, 0, duplicate(free_)};
  const Owned<Vec> residual = duplicate(free_);
  Owned<Vec> last;
  fillProbe(lowest.mode, 1, true);
  confine(lowest.mode);
  if (!orthonormalise(lowest.mode, {})) return lowest;
  const double stiffness = norm(times(lowest.mode));
  lowest.noise = roundOff * stiffness;
  for (int step = 0;; ++step) {
    std::vector<Owned<Vec>> basis{lowest.mode}, products{times(lowest.mode)};
    lowest.value = dot(lowest.mode, products[0]);
    TRY(VecWAXPY(residual, -lowest.value, lowest.mode, products[0]));
    if (!(norm(residual) > tolerance * std::abs(lowest.value) + lowest.noise) || step == mostSteps) return lowest;
    Owned<Vec> correction = precondition(residual, stiffness, lowest.value < 0);
    if (norm(correction) == 0) TRY(VecCopy(residual, correction));
    for (const Owned<Vec> &direction : {correction, last})
      if (direction && orthonormalise(direction, basis)) {
        basis.push_back(direction);
        products.push_back(times(direction));
      }
    if (basis.size() == 1) return lowest;
    const Point weights = ritzWeights(basis, products);
    TRY(VecScale(last = basis[1], weights[1]));
    if (basis.size() == 3) TRY(VecAXPY(last, weights[2], basis[2]));
    TRY(VecAYPX(lowest.mode, weights[0], last));
    orthonormalise(lowest.mode, {});
  }
}

Curvature CurvatureFinder::lowest() {
  markFree(false);
  return iterate();
}

// A bound may block the mode one way, and not the other.
bool CurvatureFinder::descend(const Curvature &curvature, double leastRadius) {
  constexpr int tries = 16;
  constexpr double leastRatio = 0.01;
  if (!(curvature.value < -curvature.noise)) return false;
  const double largest = norm(curvature.mode, NORM_INFINITY),
               downhill = dot(curvature.mode, descent_.gradient()) > 0 ? -1 : 1;
  double length = std::max(descent_.radius, leastRadius) / largest;
  for (int attempt = 0; attempt < tries; ++attempt, length /= 4)
    for (const double sign : {downhill, -downhill}) {
      const double predicted = -curvature.value * length * length / 2;
      if (!(descent_.tryStep(curvature.mode, sign * length, predicted) > leastRatio * predicted)) continue;
      descent_.accept();
      descent_.radius = 2 * length * largest;
      return true;
    }
  descent_.settle();
  return false;
}

bool CurvatureFinder::leaveSaddle(double leastRadius) {
  const bool touches = markFree(true) > 0;
  const Curvature loose = iterate();
  if (descend(loose, leastRadius)) return true;
  return touches && loose.value < -loose.noise && descend(lowest(), leastRadius);
}

} // namespace taormtr
