#include "phasefield/advice/inspection.hpp"

namespace phasefield {

const StateFields &Inspection::fields() { return fields_ ? *fields_ : fields_.emplace(problem_, x_); }

// Beside a crack, the damage falls by about h / l in a cell.
const std::vector<BrokenCell> &Inspection::brokenCells() {
  if (broken_) return *broken_;
  const Discretisation &space = problem_.space();
  const StateFields &state = fields();
  const std::size_t corners = space.nodesPerCell();
  std::vector<BrokenCell> &broken = broken_.emplace();
  for (std::size_t cell = 0; cell < space.cells(); ++cell) {
    double least = 1;
    for (std::size_t a = 0; a < corners && least > leastBrokenDamage; ++a)
      least = std::min(least, state.damageAt(space.cellNodes()[cell * corners + a]));
    if (least <= leastBrokenDamage) continue;
    if (const double size = finestSize(space, cell);
        1 - least < (1 - leastBrokenDamage) * size / problem_.law().lengthScale)
      broken.push_back({cell, size});
  }
  return broken;
}

} // namespace phasefield
