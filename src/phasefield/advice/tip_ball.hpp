// Rice's integral over a ball round a crack's tip, with the weight (1 - s^2)^2 at the share s of its radius.
#pragma once

#include "phasefield/problem/state_fields.hpp"

namespace phasefield {

// Returns this rank's part of the force on the tip. `visit` gets each point's cell, sample and weight.
template <class Visitor>
Point forceOnTip(const StateFields &fields, const Point &tip, double radius, const Visitor &visit) {
  const Discretisation &space = fields.space();
  const bool rings = fields.law().plane == Plane::axisymmetric;
  Point force{};
  for (std::size_t cell = 0; cell < space.cells(); ++cell) {
    if (length(space.centre(cell) - tip) > radius + space.longestEdge(cell)) continue;
    for (int number = 0; number < space.nodesPerCell(); ++number) {
      const StateFields::Sample sample = fields.sample(cell, number);
      const Point offset = sample.at - tip;
      const double inside = 1 - inner(offset, offset) / (radius * radius), weight = inside * inside;
      if (inside <= 0) continue;
      const double volume = rings ? sample.volume * sample.at[0] / tip[0] : sample.volume;
      for (int j = 0; j < 3; ++j)
        force = force - (volume * 4 * inside * offset[j] / (radius * radius)) * sample.eshelby[j];
      if (rings) force[0] += volume * weight * sample.hoopEshelby / sample.at[0];
      visit(cell, sample, weight);
    }
  }
  return force;
}

} // namespace phasefield
