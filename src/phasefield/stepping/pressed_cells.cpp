#include "phasefield/stepping/pressed_cells.hpp"

#include "phasefield/mesh/cell_sums.hpp"
#include "phasefield/physics/crack_density.hpp"
#include "phasefield/problem/state_fields.hpp"

namespace phasefield {
namespace {

// A region is wide where a block fits into it that is four cells wider than a crack's profile.
enum class Breakage : char { none, thin, wide };

std::vector<Breakage> breakageOf(const StateFields &fields) {
  constexpr double damageOfCore = 0.9, damageOfRim = 0.75;
  const Discretisation &space = fields.space();
  const int corners = space.nodesPerCell();
  std::vector<Breakage> breakage(space.cells(), Breakage::none);
  std::vector<std::size_t> cells; // in or beside a crack
  std::vector<double> marks;
  double cellsPerScale = 0;
  for (std::size_t cell = 0; cell < space.cells(); ++cell) {
    const std::int32_t *points = &space.cellNodes()[cell * corners];
    double least = 1, most = 0;
    std::for_each(points, points + corners, [&](std::size_t point) {
      least = std::min(least, fields.damageAt(point));
      most = std::max(most, fields.damageAt(point));
    });
    if (most < damageOfRim) continue;
    if (most > bandDamage) breakage[cell] = Breakage::thin;
    cells.push_back(cell);
    marks.push_back(least <= damageOfCore);
    cellsPerScale = std::max(cellsPerScale, fields.law().lengthScale / finestSize(space, cell));
  }
  cellsPerScale = maxOver(space.comm(), cellsPerScale);
  if (cellsPerScale == 0) return breakage;
  const int rings = 2 + static_cast<int>((1 - damageOfCore) * cellsPerScale);
  for (int ring = 0; ring < rings; ++ring) marks = sumsRound(space, cells, marks);
  for (double &mark : marks) mark = mark == 0;
  if (!anyOver(space.comm(), std::count(marks.begin(), marks.end(), 1) > 0)) return breakage;
  for (int ring = 0; ring < 4 * rings; ++ring) marks = sumsRound(space, cells, marks);
  for (std::size_t k = 0; k < cells.size(); ++k)
    if (marks[k] > 0) breakage[cells[k]] = Breakage::wide;
  return breakage;
}

std::vector<bool> findPressed(Problem &problem, Vec x, bool withUnbroken) {
  Law plain = problem.law();
  plain.split = Split::spectral;
  const StateFields fields(problem, plain, x);
  const std::vector<Breakage> breakage = breakageOf(fields);
  std::vector<bool> pressed(breakage.size(), false);
  std::vector<std::int32_t> cells;
  for (std::size_t cell = 0; cell < pressed.size(); ++cell)
    if (breakage[cell] == Breakage::wide || (breakage[cell] == Breakage::none && withUnbroken))
      cells.push_back(static_cast<std::int32_t>(cell));
  // Samples are slow. No point has more than the whole cell's energy, even in a cell that is far from a brick.
  const std::vector<float> means = problem.tuned().energiesOf(cells, plain, x);
  const double mostOverMean = 4 * problem.space().nodesPerCell();
  for (std::size_t k = 0; k < cells.size(); ++k) {
    const std::size_t cell = cells[k];
    const double cost = fields.material(cell).toughness * plateauCost(plain.model) / plain.lengthScale;
    if (mostOverMean * means[k] < cost) continue;
    const StateFields::Sample sample = fields.sample(cell, 0);
    // Ahead of a tip, cells have large strains of both signs.
    pressed[cell] =
        sample.keptEnergy > cost && (breakage[cell] == Breakage::wide || sample.keptEnergy > sample.intactEnergy / 2);
  }
  return pressed;
}

} // namespace

std::vector<bool> pressedCells(Problem &problem, Vec x) { return findPressed(problem, x, true); }
std::vector<bool> crushedCells(Problem &problem, Vec x) { return findPressed(problem, x, false); }

} // namespace phasefield
