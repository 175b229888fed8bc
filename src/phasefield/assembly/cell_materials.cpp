#include "phasefield/assembly/cell_materials.hpp"

#include "phasefield/assembly/formula_sampler.hpp"

#include <algorithm>

namespace phasefield {

// A cell's mean comes from its centre and its corners, exactly for a quadratic. The corners see a hot skin that is far
// thinner than the cell. They are taken just inside, so that a jump along a face stays sharp.
const double *ThermalStrains::under(const Law &law) {
  if (!law.heated) return nullptr;
  if (load_ == law.heatLoad) return strains_.data();
  constexpr double inset = 1e-9;
  const int corners = space_.nodesPerCell();
  const double ofCorners = corners == space_.dimension() + 1 ? 1.0 / (corners + 1) : 1.0 / 3;
  FormulaSampler sample(space_, law.heatLoad);
  strains_.resize(space_.cells());
  largest_ = 0;
  for (std::size_t cell = 0; cell < space_.cells(); ++cell) {
    const Point centre = space_.centre(cell);
    const double middle = sample(materials_.temperature, centre);
    double excess = 0;
    for (int a = 0; a < corners; ++a) {
      const Point corner = space_.position(space_.cellNodes()[cell * corners + a]);
      excess += sample(materials_.temperature, corner + inset * (centre - corner)) - middle;
    }
    strains_[cell] = materials_[cell].expansion * (middle + ofCorners * excess / corners);
    largest_ = std::max(largest_, std::abs(strains_[cell]));
  }
  sample.raiseFaults();
  largest_ = maxOver(space_.comm(), largest_);
  load_ = law.heatLoad;
  return strains_.data();
}

} // namespace phasefield
