// The motions that strain nothing: the translations, then the rotations about z, y and x.
#pragma once

#include "phasefield/mesh/discretisation.hpp"

namespace phasefield {

constexpr int rigidMotionCount(int dimension) { return dimension == 2 ? 3 : 6; }
// Rotations turn about the box's centre, and are scaled to its size.
Point rigidMotion(const Box &box, int dimension, int motion, const Point &at);

// Collective. Gives algebraic multigrid these motions, and a uniform damage if the matrix has that field too.
void attachRigidMotions(const Discretisation &space, Mat matrix);

} // namespace phasefield
