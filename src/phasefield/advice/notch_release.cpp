#include "phasefield/advice/notch_release.hpp"

#include "phasefield/advice/tip_ball.hpp"

namespace phasefield {

// How much more a crack releases by kinking to the largest hoop stress (Erdogan and Sih, 1963), given the stresses on
// its plane ahead of it.
static double gainByKinking(double tension, double shear) {
  if (shear == 0) return tension > 0 ? 1 : 0;
  const double half = std::atan((tension - std::hypot(tension, std::sqrt(8.0) * shear)) / (4 * shear));
  const double hoop = std::pow(std::cos(half), 2) * (tension * std::cos(half) - 3 * shear * std::sin(half));
  return hoop * hoop / (tension * tension + shear * shear);
}

double releaseOverToughness(const StateFields &fields, const NotchRoot &root, const Point &tip) {
  const Discretisation &space = fields.space();
  const double radius = root.depth;
  const Point along = space.dimension() == 2 ? Point{0, 0, 1} : root.front.to - root.front.from;
  const Point normal = (1 / length(along)) * cross(along, root.ahead);
  Point traction{};
  double toughness = 0; // times the first moment of the weight ahead of the tip
  const Point force = forceOnTip(fields, tip, radius, [&](std::size_t cell, const auto &sample, double weight) {
    const Point offset = sample.at - tip;
    const double share = sample.volume * weight * std::max(inner(offset, root.ahead), 0.0);
    if (share == 0) return;
    const double onPlane = std::pow(inner(offset, root.ahead) / length(offset), 32);
    for (int i = 0; i < 3; ++i) traction[i] += share * onPlane * inner(sample.stress[i], normal);
    toughness += share * fields.material(cell).toughness;
  });
  const auto [release, tension, shear, weightedToughness] =
      sumsOver(space.comm(), inner(force, root.ahead), inner(traction, normal),
               root.halved ? 0 : inner(traction, root.ahead), toughness);
  if (release <= 0 || weightedToughness == 0) return 0;
  // A side surface or a plane of symmetry may cut the ball. The moment tells how much front the rest stands for.
  const double momentOfUnitFront = (space.dimension() == 2 ? 16.0 / 105 : pi / 24 * 15 / 16) * std::pow(radius, 3);
  return gainByKinking(tension, shear) * release * momentOfUnitFront / weightedToughness;
}

} // namespace phasefield
