#include "phasefield/model/conditions.hpp"

#include "phasefield/model/rigid_motions.hpp"
#include "phasefield/model/selection.hpp"

#include <algorithm>
#include <cmath>
#include <map>

namespace phasefield {
namespace {

// The displacement along an axis or, after the last axis, the damage.
const std::optional<double> &prescribed(const ConditionSettings &condition, int component, int dimension) {
  return component < dimension ? condition.displacement[component] : condition.damage;
}

// Collective.
std::string nearestNode(const Discretisation &space, const Box &box) {
  double least = PETSC_MAX_REAL;
  Point nearest{};
  for (PetscInt node = 0; node < space.nodes().owned(); ++node) {
    const Point at = space.position(node);
    Point gap{};
    for (int axis = 0; axis < space.dimension(); ++axis)
      gap[axis] = at[axis] - std::clamp(at[axis], box.low[axis], box.high[axis]);
    if (length(gap) >= least) continue;
    least = length(gap);
    nearest = at;
  }
  const std::string z = space.dimension() == 3 ? format(", %.10g", nearest[2]) : "";
  return firstMessage(space.comm(), least > minOver(space.comm(), least)
                                        ? ""
                                        : format("(%.10g, %.10g%s)", nearest[0], nearest[1], z.c_str()));
}

} // namespace

Conditions::Conditions(const Discretisation &space, const std::vector<ConditionSettings> &settings)
    : space_(space), settings_(settings) {
  for (const ConditionSettings &condition : settings) {
    const char *name = condition.name.c_str();
    REQUIRE(space.dimension() == 3 ||
                (condition.displacement[2].value_or(0) == 0 && condition.traction[2] == 0 && condition.force[2] == 0),
            space.comm(), PETSC_ERR_USER_INPUT, "The condition '%s' acts along z, which cannot move a 2D mesh", name);
    nodes_.push_back(selectedNodes(space, condition.where));
    REQUIRE(anyOver(space.comm(), !nodes_.back().empty()), space.comm(), PETSC_ERR_USER_INPUT,
            "The condition '%s' selects nothing: %s", name,
            condition.where.box
                ? ("its box holds no node of the mesh; the nearest is at " + nearestNode(space, *condition.where.box))
                      .c_str()
                : "its group holds no node of the mesh");
  }
  checkConflicts();
  checkRigidMotions();
}

void Conditions::checkConflicts() const {
  const int dimension = space_.dimension();
  std::map<std::pair<PetscInt, int>, const ConditionSettings *> holders;
  std::string problem;
  for (std::size_t k = 0; k < settings_.size(); ++k)
    for (int component = 0; component <= dimension; ++component) {
      const std::optional<double> &value = prescribed(settings_[k], component, dimension);
      if (!value) continue;
      for (const PetscInt node : nodes_[k]) {
        const ConditionSettings &first = *holders.try_emplace({node, component}, &settings_[k]).first->second;
        if (prescribed(first, component, dimension) == value || !problem.empty()) continue;
        const Point at = space_.position(node);
        problem = format("The conditions '%s' and '%s' conflict: they prescribe different values of %s at (%g, %g%s)",
                         first.name.c_str(), settings_[k].name.c_str(),
                         component == dimension ? "the damage" : format("u%c", "xyz"[component]).c_str(), at[0], at[1],
                         dimension == 3 ? format(", %g", at[2]).c_str() : "");
      }
    }
  RAISE_IF_ANY(space_.comm(), PETSC_ERR_USER_INPUT, problem);
}

// A rigid motion is free if it vanishes on all prescribed unknowns, that is, if the motions' Gram matrix is singular.
void Conditions::checkRigidMotions() const {
  const int dimension = space_.dimension(), count = rigidMotionCount(dimension);
  double gram[6][6] = {};
  for (std::size_t k = 0; k < settings_.size(); ++k)
    for (const PetscInt node : nodes_[k])
      for (int axis = 0; axis < dimension; ++axis) {
        if (!settings_[k].displacement[axis]) continue;
        double motion[6] = {};
        for (int i = 0; i < count; ++i) motion[i] = rigidMotion(space_, i, node)[axis];
        for (int i = 0; i < count; ++i)
          for (int j = 0; j < count; ++j) gram[i][j] += motion[i] * motion[j];
      }
  reduceInPlace(space_.comm(), &gram[0][0], 36, MPI_SUM);
  const double noise = 1e-12 * std::max({gram[0][0], gram[1][1], gram[2][2]});
  for (int k = 0; k < count; ++k) {
    REQUIRE(gram[k][k] > noise, space_.comm(), PETSC_ERR_USER_INPUT,
            "The conditions leave a rigid motion free: the body can %s %c. Fix that, if only at one point",
            k < dimension ? "move along" : "rotate about an axis near the direction of",
            k < dimension ? "xyz"[k] : "zyx"[k - dimension]);
    for (int i = k + 1; i < count; ++i)
      for (int j = k + 1; j < count; ++j) gram[i][j] -= gram[i][k] * gram[k][j] / gram[k][k];
  }
}

void Conditions::setBounds(double load, Vec previous, Vec lower, Vec upper) const {
  const int dimension = space_.dimension(), size = space_.blockSize();
  const Reader last(previous);
  const Writer low(lower), up(upper);
  for (PetscInt i = 0; i < last.size(); ++i) {
    const bool damage = i % size == dimension;
    low[i] = damage ? last[i] : PETSC_NINFINITY;
    up[i] = damage ? 1 : PETSC_INFINITY;
  }
  for (std::size_t k = 0; k < settings_.size(); ++k)
    for (int component = 0; component < size; ++component)
      if (const std::optional<double> &value = prescribed(settings_[k], component, dimension))
        for (const PetscInt node : nodes_[k])
          low[node * size + component] = up[node * size + component] = component < dimension ? *value * load : *value;
}

std::vector<double> Conditions::reactions(Vec gradient) const {
  const int dimension = space_.dimension();
  const Reader g(gradient);
  std::vector<double> sums(settings_.size() * dimension, 0.0);
  for (std::size_t k = 0; k < settings_.size(); ++k)
    for (int axis = 0; axis < dimension; ++axis)
      if (settings_[k].displacement[axis])
        for (const PetscInt node : nodes_[k]) sums[k * dimension + axis] += g[node * space_.blockSize() + axis];
  reduceInPlace(space_.comm(), sums.data(), static_cast<int>(sums.size()), MPI_SUM);
  return sums;
}

std::vector<double> Conditions::meanDisplacements(Vec x) const {
  const Reader values(x);
  std::vector<double> means;
  for (std::size_t k = 0; k < settings_.size(); ++k)
    for (int axis = 0; settings_[k].pushes() && axis < space_.dimension(); ++axis) {
      double sum = 0;
      for (const PetscInt node : nodes_[k]) sum += values[node * space_.blockSize() + axis];
      const auto [total, count] = sumsOver(space_.comm(), sum, nodes_[k].size());
      means.push_back(total / count);
    }
  return means;
}

} // namespace phasefield
