#include "phasefield/problem/crack_levels.hpp"

#include "phasefield/mesh/levels/thinning.hpp"
#include "support/compat.hpp"
#include "support/log_event.hpp"

namespace phasefield {

constexpr double brokenDamage = 0.9;

CrackLevels::CrackLevels(const Discretisation &space, std::function<NodeLevel()> describe, double cellsPerRank)
    : space_(space), describe_(std::move(describe)), cellsPerRank_(cellsPerRank), halo_(space.halo(1)) {}

CrackLevels::CrackLevels(Mesh &mesh, double cellsPerRank)
    : CrackLevels(
          mesh.space(), [&mesh] { return plainLevel(mesh.space().nodes(), mesh.parents()); }, cellsPerRank) {}

const NodeLevel &CrackLevels::beyondCells() {
  if (!beyondCells_) beyondCells_ = describe_();
  return *beyondCells_;
}

std::vector<double> CrackLevels::damageOfNodes(Vec x) const {
  std::vector<double> damage(space_.localNodes());
  const Reader values(x);
  for (PetscInt node = 0; node < space_.nodes().owned(); ++node)
    damage[node] = values[(node + 1) * space_.blockSize() - 1];
  halo_.fetch(damage.data(), damage.data() + space_.nodes().owned());
  return damage;
}

std::vector<char> CrackLevels::brokenCells(const std::vector<double> &damage) const {
  const std::size_t corners = space_.nodesPerCell();
  std::vector<char> broken(space_.cells());
  const std::int32_t *nodes = space_.freeNodes().data();
  for (std::size_t cell = 0; cell < broken.size(); ++cell, nodes += corners)
    broken[cell] = std::all_of(nodes, nodes + corners, [&](std::int32_t node) { return damage[node] > brokenDamage; });
  return broken;
}

// A node amid broken cells hangs on its least damaged neighbour alone, so it joins no two sides.
NodeLevel CrackLevels::finest(Vec x) {
  const std::vector<double> damage = damageOfNodes(x);
  const std::vector<char> broken = brokenCells(damage);
  const PetscInt owned = space_.nodes().owned(), count = space_.localNodes();
  const std::size_t corners = space_.nodesPerCell();
  if (cellsOfNodes_.rows() < count) cellsOfNodes_ = space_.cellsOfNodes();
  constexpr std::uint8_t amidBroken = 1, amidIntact = 2;
  std::vector<std::uint8_t> surroundings(count, 0);
  for (std::size_t k = 0; k < space_.freeNodes().size(); ++k)
    surroundings[space_.freeNodes()[k]] |= broken[k / corners] ? amidBroken : amidIntact;
  halo_.combine(surroundings.data() + owned, surroundings.data(), MPI_BOR);
  halo_.fetch(surroundings.data(), surroundings.data() + owned);

  const NodeLevel &given = beyondCells();
  NodeLevel level{given.nodes, given.parents, {}, given.marks};
  SparseRows joined;
  joined.columns.reserve(static_cast<std::size_t>(count) * (space_.dimension() == 2 ? 9 : 27));
  std::vector<PetscInt> seenBy(count, -1);
  for (PetscInt node = 0; node < count; ++node) {
    const bool floats = node < owned && surroundings[node] == amidBroken;
    PetscInt lowest = seenBy[node] = node;
    for (const std::size_t cell : cellsOfNodes_.columnsOf(node))
      for (std::size_t a = 0; (floats || !broken[cell]) && a < corners; ++a) {
        const PetscInt other = space_.freeNodes()[cell * corners + a];
        if (floats)
          lowest = damage[other] < damage[lowest] ? other : lowest;
        else if (std::exchange(seenBy[other], node) != node)
          joined.columns.push_back(space_.globalNode(other));
      }
    if (lowest != node) joined.columns.push_back(space_.globalNode(lowest));
    if (node < given.joined.rows())
      for (const PetscInt other : given.joined.columnsOf(node)) joined.columns.push_back(other);
    joined.endRow();
    if (floats && surroundings[lowest] == amidBroken) level.marks[node] |= NodeLevel::adrift;
    if (node < owned && surroundings[node] & amidBroken) level.marks[node] |= NodeLevel::atCrack;
  }
  level.joined = mergeOntoOwners(space_.nodes(), space_.ghosts(), std::move(joined));
  return level;
}

double CrackLevels::countBroken(Vec x) const {
  const Reader values(x);
  PetscInt count = 0;
  for (PetscInt i = space_.dimension(); i < values.size(); i += space_.blockSize()) count += values[i] > brokenDamage;
  return sumOver(space_.comm(), static_cast<double>(count));
}

std::vector<Owned<Mat>> CrackLevels::interpolations(Vec x, int blockSize) {
  static const PetscLogEvent event = registerEvent("CrackLevels");
  const LoggedScope scope(event);
  brokenNodes_ = countBroken(x);
  wastedCycles_ = 0;
  return createInterpolations(finest(x), blockSize, coarseNodesPerRank(cellsPerRank_));
}

// The longer the stretch of crack that the levels lack, beside a hundred cells, the more cycles are due to it.
bool CrackLevels::areOutworn(Vec x, PetscInt cycles) {
  constexpr double halfWasted = 100;
  const double costOfRenewal = space_.dimension() == 2 ? 30 : 60; // in cycles
  constexpr PetscInt fewCycles = 3;
  if (cycles <= fewCycles) return false;
  const double gap = std::pow(std::max(countBroken(x) - brokenNodes_, 0.0) / 2, 1.0 / (space_.dimension() - 1));
  wastedCycles_ += static_cast<double>(cycles) * gap / (gap + halfWasted);
  return wastedCycles_ >= costOfRenewal;
}

void CrackLevels::renew(Tao tao, Vec x) {
  const std::vector<Owned<Mat>> owners = interpolations(x, space_.blockSize());
  const std::vector<Mat> all(owners.begin(), owners.end());
  if (!all.empty()) TRY(TaoRMTRReplaceInterpolations(tao, static_cast<PetscInt>(all.size()), all.data()));
}

void CrackLevels::review(Tao tao, Vec x) {
  if (tao->niter > 0 && areOutworn(x, tao->ksp_its)) renew(tao, x);
}

const std::vector<double> &CrackLevels::spacings() {
  if (spacings_) return *spacings_;
  SparseRows parents = beyondCells().parents;
  const std::vector<PetscInt> ghosts = localize(space_.nodes(), parents.columns);
  const std::size_t dimension = space_.dimension(), ofOwned = space_.nodes().owned() * dimension;
  std::vector<double> at(ofOwned + ghosts.size() * dimension), &spacings = spacings_.emplace(parents.rows(), 0.0);
  std::copy_n(space_.coordinates().begin(), ofOwned, at.begin());
  Halo(space_.nodes(), ghosts, space_.dimension()).fetch(at.data(), at.data() + ofOwned);
  for (PetscInt node = 0; node < parents.rows(); ++node) {
    for (const PetscInt parent : parents.columnsOf(node)) {
      double square = 0;
      for (std::size_t axis = 0; axis < dimension; ++axis)
        square += PetscSqr(at[parent * dimension + axis] - at[node * dimension + axis]);
      spacings[node] = std::max(spacings[node], square);
    }
    spacings[node] = std::sqrt(spacings[node]);
  }
  return spacings;
}

} // namespace phasefield
