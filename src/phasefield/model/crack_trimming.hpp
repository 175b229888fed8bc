// The damage round a crack's rim softens the material ahead of it, so the crack acts as a longer one. This takes that
// length off, except where the rim meets a surface or another crack.
#pragma once

#include "phasefield/mesh/discretisation.hpp"
#include "phasefield/model/facets.hpp"

namespace phasefield {

class CrackTrimming {
public:
  // Collective. It keeps a reference to the cracks.
  CrackTrimming(const Discretisation &space, const std::vector<CrackSettings> &cracks, CrackModel model,
                double lengthScale);

  CrackSettings trimmed(CrackSettings crack) const;
  // Whether this crack must break the cell even beyond its trimmed rim.
  bool joins(std::size_t crack, std::size_t cell) const;

private:
  const Discretisation &space_;
  const std::vector<CrackSettings> &cracks_;
  double margin_;
  FacetTree surface_; // near the cracks
};

} // namespace phasefield
