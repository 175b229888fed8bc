// The bands of broken cells that stand for cracks on a mesh: how wide they are, and which way they face.
#pragma once

#include "phasefield/mesh/discretisation.hpp"

namespace phasefield {

bool needsBands(const Settings &settings);

// A cell is a part of a band once all its nodes exceed this.
constexpr double bandDamage = 0.98;

// The mean of its edges, once it has been refined as far as it may be.
double finestSize(const Discretisation &space, std::size_t cell);

// For each cell, without normals. Empty if the settings need none.
std::vector<Band> bandsOn(const Discretisation &space, const Settings &settings, double lengthScale);

// The normals of the cracks that a state has. Both methods are collective.
class CrackNormals {
public:
  CrackNormals(const Discretisation &space, const Settings &settings, double lengthScale);

  // Sets them on the broken cells. Returns nothing if no node has broken since the last call.
  std::optional<std::vector<Band>> orient(const std::vector<Band> &bands, Vec x);

private:
  const CrackSettings *initialCrackAt(const Point &point, double reach) const;

  const Discretisation &space_;
  double lengthScale_;
  std::vector<CrackSettings> initialCracks_;
  double brokenNodes_ = 0;
};

} // namespace phasefield
