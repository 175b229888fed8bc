// Corners that a mesh has only because straight edges stand for a curve.
#pragma once

#include "phasefield/model/body_surface.hpp"
#include "phasefield/problem/state_fields.hpp"

namespace phasefield {

struct PolygonCorner {
  Point at;
  Point along;  // the unit vector of its crease
  Point normal; // of the curve
  double edge;  // the length of the shorter one that meets there
};

// Whether the crease turns by enough to matter, and by less than a true corner.
bool isGentle(const BodySurface &surface, BodySurface::Side crease);
// Nothing unless it is one of three gentle corners in a row, which are about equally far apart.
std::optional<PolygonCorner> polygonCornerAt(const BodySurface &surface, BodySurface::Side crease);

struct CornerStress {
  double
      concentration; // the stress near the corner over its mean from mid-edge to mid-edge, which the curve would have
  double ripeness;   // the largest energy density near the corner, over that at which the material softens
};

// Collective.
std::vector<CornerStress> stressesAt(const StateFields &fields, const std::vector<PolygonCorner> &corners);

} // namespace phasefield
