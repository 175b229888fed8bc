#include "phasefield/solve/stopping_test.hpp"

#include <algorithm>
#include <cmath>

namespace phasefield {

StoppingTest::StoppingTest(const Problem &problem, std::optional<double> absolute, double dimensionless)
    : problem_(problem), absolute_(absolute), dimensionless_(dimensionless),
      rootOfNodes_(std::sqrt(static_cast<double>(problem.space().nodes().total()))) {}

double StoppingTest::solverTolerance() const {
  return absolute_ ? *absolute_ * std::min(problem_.displacementUnit(), 1.0)
                   : dimensionless_ * problem_.scales().crackEnergy / rootOfNodes_;
}

StoppingTest::Verdict StoppingTest::judge(Vec x, Vec gradient, Vec lower, Vec upper) const {
  const Scales &scales = problem_.scales();
  const int dimension = problem_.space().dimension();
  const double unit = problem_.displacementUnit(), perDrivingForce = rootOfNodes_ / scales.crackEnergy;
  const Reader at(x), g(gradient), low(lower), up(upper);
  double forces = 0, damage = 0, scaledDamage = 0, largest = 0;
  for (PetscInt first = 0; first < at.size(); first += dimension + 1) {
    const PetscInt c = first + dimension;
    for (PetscInt i = first; i < c; ++i) {
      forces += (low[i] < up[i] ? g[i] : 0 * g[i]) * g[i];
      largest = std::max(largest, std::abs(at[i]));
    }
    const auto move = [&](double slope) { return std::min(std::max(-slope, low[c] - at[c]), up[c] - at[c]); };
    damage += move(g[c]) * move(g[c]);
    scaledDamage += move(perDrivingForce * g[c]) * move(perDrivingForce * g[c]);
  }
  const auto [allForces, allDamage, allScaledDamage] = sumsOver(commOf(x), forces, damage, scaledDamage);
  const double force = std::sqrt(allForces) / unit, criticality = std::hypot(force, std::sqrt(allDamage));
  if (absolute_) return {criticality, criticality == 0 ? 0 : criticality / *absolute_};

  const double displacement = unit * maxOver(commOf(x), largest);
  const double depth = dimension == 3 ? problem_.space().extent() : 1;
  const double cellDepth = dimension == 3 ? depth / std::cbrt(rootOfNodes_ * rootOfNodes_) : 1;
  const double typicalForce =
      scales.softest * std::min(displacement, scales.ruptureDisplacement) * depth / rootOfNodes_;
  const double roundOff = 20 * PETSC_MACHINE_EPSILON * scales.stiffest * displacement * cellDepth * rootOfNodes_;
  const double forceExcess = force == 0 ? 0 : force / std::max(dimensionless_ * typicalForce, roundOff);
  return {criticality, std::hypot(forceExcess, std::sqrt(allScaledDamage) / dimensionless_)};
}

} // namespace phasefield
