// Cracks that exist before the first step, as damage.
#pragma once

#include "phasefield/input/settings.hpp"

namespace phasefield {

// In 3D, a segment stands for the plane through it along z.
CrackSettings segmentCrack(const Point &from, const Point &to);
CrackSettings discCrack(const Point &centre, const Point &normal, double radius);

// Collective. Sets the damage to one on the cells that a crack cuts or touches, because only a wholly broken cell
// can open.
void breakInitialCracks(const Discretisation &space, const Settings &settings, Vec x);

} // namespace phasefield
