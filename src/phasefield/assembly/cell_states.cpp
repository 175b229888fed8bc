#include "phasefield/assembly/cell_states.hpp"

#include "phasefield/physics/degradation.hpp"
#include "support/block_matrix.hpp"

#include <algorithm>
#include <cmath>

namespace phasefield {
namespace {

// The sine of the angle by which a move has turned a vector, up to a right one. The arguments are the squares of the
// present vector and of the move, and their product.
ALWAYS_INLINE double turnOf(double vector, double move, double overlap) {
  if (move == 0) return 0;
  const double former = vector - 2 * overlap + move;
  return overlap < vector && former > 0 ? std::sqrt(std::max(move - overlap * overlap / vector, 0.0) / former) : 1;
}

// Adds three changes, each relative to the diagonal. The coupling and the damage's reaction follow the strain, measured
// against the strain at which the material fails. The degradation follows the damage. The split follows the strain's
// direction, and weighs as much as the degraded and the intact stiffness differ, which the star-convex one widens.
template <int D>
MULTIVERSIONED void findDrifted(const CellLoop &loop, const double *states, const float *perMove,
                                const float *steepness, bool coupled, Drift tolerance,
                                std::vector<std::int32_t> &cells) {
  constexpr int B = D + 1;
  const std::size_t corners = loop.nodesPerCell;
  const double perStrain = coupled ? 2 * std::sqrt(loop.law->lengthScale) : 0;
  const double perTurn = loop.law->split == Split::starconvex ? std::max(1.0, 1 + loop.law->starGamma) : 1;
  const double softening = softeningDamage(loop.law->model);
  const bool freeing = loop.law->split == Split::spectralFree;
  const bool newWidth = loop.law->kinkWidth != loop.formerLaw->kinkWidth;
  for (std::size_t cell = 0; cell < loop.cells; ++cell, states += corners * B) {
    const std::int32_t *nodes = loop.cellNodes + cell * corners;
    const double *origin = loop.unknowns + static_cast<std::size_t>(nodes[0]) * B;
    double squaredMove = 0, squaredSpread = 0, overlap = 0, growth = std::abs(origin[D] - states[D]),
           damage = origin[D];
    double formerPeak = states[D];
    for (std::size_t a = 1; a < corners; ++a) {
      const double *now = loop.unknowns + static_cast<std::size_t>(nodes[a]) * B, *then = states + a * B;
      for (int i = 0; i < D; ++i) {
        const double spread = now[i] - origin[i], move = spread - (then[i] - states[i]);
        squaredSpread += spread * spread;
        squaredMove += move * move;
        overlap += move * spread;
      }
      growth += std::abs(now[D] - then[D]);
      damage += now[D];
      formerPeak = std::max(formerPeak, then[D]);
    }
    const double perCorner = 1.0 / static_cast<double>(corners), intact = 1 - damage * perCorner;
    const double degradation = intact * intact + loop.law->residualStiffness;
    double room = coupled && growth > 0 && 1 - intact > softening ? tolerance.atTips : tolerance.elsewhere;
    // Beside a thermal strain, even a move along the displacement turns the elastic one.
    double turn = perTurn * turnOf(squaredSpread, squaredMove, loop.law->heated ? 0 : overlap);
    if (steepness) {
      // The cohesive degradation falls as 1 / (1 + a1 c) at first, and its curvature as the cube of that.
      const double fall = 1 / (1 + steepness[cell] * std::abs(1 - intact));
      room -= 3 * perCorner * growth * steepness[cell] * fall;
      turn /= fall;
    }
    room -= perStrain * perMove[cell] * std::sqrt(squaredMove * perCorner);
    const double change = perCorner * growth * (2 * intact + perCorner * growth) + (1 - degradation) * turn;
    // Where spectral_free lets go, its contact takes over within a sliver of the damage.
    const bool nearContact = freeing && squaredMove + growth > 0 &&
                             (formerPeak > 0.9 || (1 - formerPeak) * loop.bands[cell].freeingRate < 2) &&
                             !(loop.bands[cell].lostShare > 0 && formerPeak > 0.9);
    if (nearContact || !(change <= room * degradation) || (newWidth && formerPeak >= kinkedDamage(loop.law->model)))
      cells.push_back(static_cast<std::int32_t>(cell));
  }
}

} // namespace

CellStates::CellStates(const Discretisation &space, const CellLoop &loop) : perMove_(space.cells()) {
  const std::size_t corners = space.nodesPerCell();
  resizeLarge(values_, space.cellNodes().size() * space.blockSize());
  for (std::size_t cell = 0; cell < space.cells(); ++cell) {
    const std::int32_t *nodes = &space.cellNodes()[cell * corners];
    double shortest = PETSC_MAX_REAL;
    for (std::size_t a = 1; a < corners; ++a) {
      const Point edge = space.position(nodes[a]) - space.position(nodes[0]);
      shortest = std::min(shortest, inner(edge, edge));
    }
    const Material &material = loop.materials[loop.materialOfCell ? loop.materialOfCell[cell] : 0];
    const bool cohesive = loop.law->model == CrackModel::czm;
    // That of a brittle material which fails at the same strain.
    const double toughness = cohesive ? 8 * loop.law->lengthScale * material.onsetEnergy : material.toughness;
    perMove_[cell] = static_cast<float>(std::sqrt((material.lambda + 2 * material.mu) / toughness / shortest));
    if (cohesive) steepness_.push_back(static_cast<float>(cohesiveSteepness(material, loop.law->lengthScale)));
  }
}

std::vector<std::int32_t> CellStates::drifted(const CellLoop &loop, Fields fields, Drift tolerance) const {
  std::vector<std::int32_t> cells;
  const auto find = loop.dimension == 2 ? findDrifted<2> : findDrifted<3>;
  find(loop, values_.data(), perMove_.data(), steepness_.empty() ? nullptr : steepness_.data(),
       fields != Fields::displacement, tolerance, cells);
  return cells;
}

void CellStates::record(const CellLoop &loop) {
  const std::size_t corners = loop.nodesPerCell, size = loop.dimension + 1;
  withBlockSize(static_cast<int>(size), [&](auto B) {
    for (std::size_t k = 0; k < loop.cells; ++k) {
      const std::size_t first = (loop.chosen ? loop.chosen[k] : k) * corners;
      for (std::size_t corner = first; corner < first + corners; ++corner)
        for (int i = 0; i < B(); ++i) values_[corner * B() + i] = loop.unknowns[loop.cellNodes[corner] * size + i];
    }
  });
}

} // namespace phasefield
