#include "phasefield/solve/kink_gauge.hpp"

#include <algorithm>
#include <cmath>

namespace phasefield {

KinkGauge::KinkGauge(Problem &problem) : dimension_(problem.space().dimension()) {
  const Discretisation &space = problem.space();
  const CellMaterials &materials = problem.materials();
  const std::size_t corners = space.nodesPerCell();
  stiffness_.assign(space.localNodes(), 0.0);
  for (std::size_t cell = 0; cell < space.cells(); ++cell) {
    const Material &material = materials.table[materials.ofCell.empty() ? 0 : materials.ofCell[cell]];
    const double edge = space.longestEdge(cell), face = dimension_ == 3 ? edge * edge : edge;
    for (std::size_t a = 0; a < corners; ++a)
      stiffness_[space.cellNodes()[cell * corners + a]] +=
          (material.lambda + 2 * material.mu) * face / static_cast<double>(corners);
  }
  space.sumOntoOwners(stiffness_, 1);
}

double KinkGauge::width(PetscInt iteration, Vec x, Vec gradient, Vec lower, Vec upper) {
  // The width falls gradually, because a step that it has kept off the kinks leaves little force there.
  constexpr double widthPerStrain = 3, keptShare = 0.5;
  const Reader at(x), g(gradient), low(lower), up(upper);
  double largest = 0;
  for (PetscInt node = 0, first = 0; first < at.size(); ++node, first += dimension_ + 1) {
    if (at[first + dimension_] <= kinkedDamage) continue;
    for (PetscInt i = first; i < first + dimension_; ++i)
      if (low[i] < up[i]) largest = std::max(largest, std::abs(g[i]) / stiffness_[node]);
  }
  last_ = std::max(widthPerStrain * maxOver(commOf(x), largest), iteration > 0 ? keptShare * last_ : 0);
  return last_;
}

} // namespace phasefield
