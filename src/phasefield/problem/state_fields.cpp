#include "phasefield/problem/state_fields.hpp"

#include "phasefield/physics/density.hpp"

namespace phasefield {

StateFields::StateFields(const Discretisation &space, const Law &law, const CellMaterials &materials,
                         ThermalStrains &heat, Vec x)
    : space_(space), law_(law), withoutResidue_(law), materials_(materials), thermalStrains_(heat.under(law_)),
      values_(space_.atPoints(Reader(x).data(), space_.blockSize())), rule_(space_) {
  law_.pressure = withoutResidue_.pressure = 0;
  withoutResidue_.residualStiffness = 1e-30;
}

StateFields::Sample StateFields::sample(std::size_t cell, int number) const {
  return space_.dimension() == 2 ? sampleIn<2>(cell, number) : sampleIn<3>(cell, number);
}

template <int D>
StateFields::Sample StateFields::sampleIn(std::size_t cell, int number) const {
  const CellPoint point = rule_.point(cell, number);
  double values[D + 1] = {}, strain[voigtSize<D>] = {}, slope[D];
  Point gradients[D + 1] = {};
  for (int a = 0; a < space_.nodesPerCell(); ++a) {
    const std::size_t node = space_.cellNodes()[cell * space_.nodesPerCell() + a];
    for (int k = 0; k <= D; ++k) {
      values[k] += values_[(D + 1) * node + k] * point.basis[a];
      gradients[k] = gradients[k] + values_[(D + 1) * node + k] * point.gradients[a];
    }
  }
  for (int i = 0; i < D; ++i) {
    slope[i] = gradients[D][i];
    for (int j = 0; j < D; ++j) strain[voigtIndex<D>(i, j)] += gradients[i][j];
  }
  const FurtherStrains<double> further{thermalStrains_ ? thermalStrains_[cell] : 0,
                                       law_.plane == Plane::axisymmetric ? values[0] / point.at[0] : 0};
  Density<D, double> density{}, intact{}, kept{};
  evaluateDensity<false>(law_, materials_[cell], strain, values[D], slope, density, further);
  evaluateDensity<false>(law_, materials_[cell], strain, 0.0, slope, intact, further);
  evaluateDensity<false>(withoutResidue_, materials_[cell], strain, 1.0, slope, kept, further);
  const double energy = density.elasticEnergy + density.fractureEnergy;
  const double hoopEshelby = density.across.stress * further.hoop - energy;
  Sample sample{point.at,          point.volume, {}, {}, {}, hoopEshelby, density.elasticEnergy, intact.elasticEnergy,
                kept.elasticEnergy};
  for (int j = 0; j < D; ++j) {
    sample.displacementGradient[j] = gradients[j];
    sample.eshelby[j] = density.diffusion * slope[j] * gradients[D];
    sample.eshelby[j][j] -= energy;
    for (int i = 0; i < D; ++i) {
      sample.stress[i][j] = density.stress[voigtIndex<D>(i, j)];
      sample.eshelby[j] = sample.eshelby[j] + sample.stress[i][j] * gradients[i];
    }
  }
  return sample;
}

} // namespace phasefield
