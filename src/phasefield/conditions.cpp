#include "phasefield/conditions.hpp"

#include <algorithm>
#include <cmath>
#include <map>

namespace phasefield {
namespace {

// The displacement along an axis or, after the last axis, the damage.
const std::optional<double> &prescribed(const ConditionSettings &condition, int component, int dimension) {
  return component < dimension ? condition.displacement[component] : condition.damage;
}

std::vector<PetscInt> nodesInBox(const Discretisation &space, const ConditionSettings &condition) {
  const std::vector<double> &box = condition.box;
  const std::size_t axes = box.size() / 2;
  REQUIRE(box.size() == 6 || box.size() == 4, space.comm(), PETSC_ERR_USER_INPUT,
          "-pf_bc_%s_box needs x0,x1,y0,y1 or x0,x1,y0,y1,z0,z1, but has %zu numbers", condition.name.c_str(),
          box.size());
  for (std::size_t axis = 0; axis < axes; ++axis)
    REQUIRE(box[2 * axis] <= box[2 * axis + 1], space.comm(), PETSC_ERR_USER_INPUT,
            "-pf_bc_%s_box has %c0 above %c1; the order is x0,x1,y0,y1", condition.name.c_str(), "xyz"[axis],
            "xyz"[axis]);
  const double slack = 1e-8 * space.extent();
  std::vector<PetscInt> nodes;
  for (PetscInt node = 0; node < space.nodes().owned(); ++node) {
    bool inside = true;
    for (std::size_t axis = 0; axis < std::min<std::size_t>(axes, space.dimension()); ++axis) {
      const double x = space.position(node)[axis], rounding = slack + 1e-14 * std::abs(x);
      inside = inside && x >= box[2 * axis] - rounding && x <= box[2 * axis + 1] + rounding;
    }
    if (inside) nodes.push_back(node);
  }
  return nodes;
}

} // namespace

Conditions::Conditions(const Discretisation &space, const std::vector<ConditionSettings> &settings)
    : space_(space), settings_(settings) {
  for (const ConditionSettings &condition : settings) {
    const char *name = condition.name.c_str();
    const auto &[ux, uy, uz] = condition.displacement;
    REQUIRE(space.dimension() == 3 || !uz || *uz == 0, space.comm(), PETSC_ERR_USER_INPUT,
            "-pf_bc_%s_uz cannot move a 2D mesh", name);
    REQUIRE(ux || uy || uz || condition.damage, space.comm(), PETSC_ERR_USER_INPUT,
            "The condition '%s' prescribes nothing: give it -pf_bc_%s_ux, _uy, _uz or _damage", name, name);
    nodes_.push_back(condition.group.empty() ? nodesInBox(space, condition)
                                             : space.labelledNodes(labelOfGroup(condition.group)));
    REQUIRE(anyOver(space.comm(), !nodes_.back().empty()), space.comm(), PETSC_ERR_USER_INPUT,
            "The condition '%s' selects nothing: its %s holds no node of the mesh", name,
            condition.group.empty() ? "box" : "group");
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
        const double *at = space_.position(node);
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
  const int dimension = space_.dimension(), count = dimension == 2 ? 3 : 6;
  const double extent = space_.extent();
  double origin[3] = {}, gram[6][6] = {};
  for (int axis = 0; axis < dimension; ++axis)
    origin[axis] = maxOver(space_.comm(), space_.localNodes() ? space_.position(0)[axis] : PETSC_MIN_REAL);
  for (std::size_t k = 0; k < settings_.size(); ++k)
    for (const PetscInt node : nodes_[k])
      for (int axis = 0; axis < dimension; ++axis) {
        if (!settings_[k].displacement[axis]) continue;
        double arm[3] = {}, motion[6] = {};
        for (int i = 0; i < dimension; ++i) arm[i] = (space_.position(node)[i] - origin[i]) / extent;
        motion[axis] = 1;
        for (int about = 2; about > 2 - (count - dimension); --about)
          motion[dimension + 2 - about] = axis == (about + 1) % 3   ? -arm[(about + 2) % 3]
                                          : axis == (about + 2) % 3 ? arm[(about + 1) % 3]
                                                                    : 0;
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

std::size_t Conditions::drivingReaction() const {
  std::vector<double> speeds;
  for (const ConditionSettings &condition : settings_)
    for (int axis = 0; axis < space_.dimension(); ++axis)
      speeds.push_back(std::abs(condition.displacement[axis].value_or(0)));
  return std::max_element(speeds.begin(), speeds.end()) - speeds.begin();
}

} // namespace phasefield
