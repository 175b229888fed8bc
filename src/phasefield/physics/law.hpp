// The parameters of the energy.
#pragma once

namespace phasefield {

enum class CrackModel { at2, at1 };
enum class Split { spectral, voldev, none };

struct Law {
  double lambda = 0, mu = 0;
  double toughness = 0; // Gc; zero leaves the elastic energy alone
  double lengthScale = 0;
  double residualStiffness = 1e-6;
  double pressure = 0; // inside the cracks
  CrackModel model = CrackModel::at2;
  Split split = Split::spectral;
};

} // namespace phasefield
