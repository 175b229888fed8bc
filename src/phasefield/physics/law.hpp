// The parameters of the energy. density.hpp has the laws themselves.
#pragma once

namespace phasefield {

enum class CrackModel : int;
enum class Split : int;

// What may differ from cell to cell.
template <class T>
struct MaterialOf {
  T lambda{}, mu{};
  T toughness{}; // Gc
};
using Material = MaterialOf<double>;

struct Law {
  double lengthScale = 0;
  double residualStiffness = 1e-6;
  double pressure = 0; // inside the cracks
  CrackModel model{};
  Split split{};
  bool chargesCracks = true; // otherwise only the elastic and pressure terms remain

  bool operator==(const Law &other) const {
    return lengthScale == other.lengthScale && residualStiffness == other.residualStiffness &&
           pressure == other.pressure && model == other.model && split == other.split &&
           chargesCracks == other.chargesCracks;
  }
};

} // namespace phasefield
