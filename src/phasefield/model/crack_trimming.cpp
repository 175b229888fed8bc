#include "phasefield/model/crack_trimming.hpp"

#include "phasefield/model/initial_cracks.hpp"

namespace phasefield {

// A smeared tip adds about 0.6 length scales at rest, and 1.4 (AT1) or 2.1 (AT2) when it starts to run. These lie
// between, and nearer to the load of rupture. The cohesive model's zone is the material's own.
static double addedScales(CrackModel model) {
  return model == CrackModel::at1 ? 1.1 : model == CrackModel::at2 ? 1.5 : 0.6;
}

static FacetTree surfaceNear(const Discretisation &space, const std::vector<CrackSettings> &cracks, double margin) {
  std::vector<Facet> facets;
  for (const Face &face : space.topology().boundaryFaces(space)) {
    const double reach = margin + 3 * space.longestEdge(face.cell);
    const auto isNear = [&](const CrackSettings &crack) {
      return leastDistance(crack, space.centre(face.cell)) < reach;
    };
    if (std::any_of(cracks.begin(), cracks.end(), isNear)) addFacets(space, face.corners, facets);
  }
  return {space.comm(), facets};
}

CrackTrimming::CrackTrimming(const Discretisation &space, const std::vector<CrackSettings> &cracks, CrackModel model,
                             double lengthScale)
    : space_(space), cracks_(cracks), margin_(addedScales(model) * lengthScale),
      surface_(surfaceNear(space, cracks, margin_)) {}

CrackSettings CrackTrimming::trimmed(CrackSettings crack) const {
  constexpr double mostShare = 0.3;
  for (Point &axis : crack.axes) axis = (1 - std::min(margin_ / length(axis), mostShare)) * axis;
  return crack;
}

bool CrackTrimming::joins(std::size_t crack, std::size_t cell) const {
  const Point centre = space_.centre(cell);
  const double reach = margin_ + space_.longestEdge(cell);
  for (std::size_t other = 0; other < cracks_.size(); ++other)
    if (other != crack && leastDistance(cracks_[other], centre) < reach) return true;
  return surface_.reaches(centre, reach);
}

} // namespace phasefield
