#include "phasefield/mesh/cell_sums.hpp"

namespace phasefield {

std::vector<double> sumsRound(const Discretisation &space, const std::vector<std::size_t> &cells,
                              const std::vector<double> &ofCells, int width) {
  const std::size_t corners = space.nodesPerCell();
  std::vector<double> atPoints(static_cast<std::size_t>(space.points()) * width, 0.0), sums(ofCells.size(), 0.0);
  const auto forEntries = [&](const auto &visit) {
    for (std::size_t k = 0; k < cells.size(); ++k)
      for (std::size_t a = 0; a < corners; ++a)
        for (int w = 0; w < width; ++w)
          visit(k * width + w, static_cast<std::size_t>(space.cellNodes()[cells[k] * corners + a]) * width + w);
  };
  forEntries([&](std::size_t ofCell, std::size_t ofPoint) { atPoints[ofPoint] += ofCells[ofCell]; });
  space.sumOntoOwners(atPoints, width);
  atPoints = space.atPoints(atPoints.data(), width);
  forEntries([&](std::size_t ofCell, std::size_t ofPoint) { sums[ofCell] += atPoints[ofPoint]; });
  return sums;
}

} // namespace phasefield
