#include "tao/rmtr/coarsening/linear_weights.hpp"

#include <algorithm>

namespace taormtr {
namespace {

constexpr double vanishing = 1e-7;

double squaredDistance(const Parent &parent) { return inner(parent.offset, parent.offset); }

// The weights of least norm, in which a parent costs its distance to the fourth. `damping` trades exactness for small
// weights. Returns whether they are exact.
bool fit(Parents &parents, double damping = 1e-12) {
  constexpr double exact = 1e-4; // of the nearest parent's distance
  double nearest = HUGE_VAL, total = 0;
  for (const Parent &parent : parents) nearest = std::min(nearest, squaredDistance(parent));
  Point mean{};
  for (Parent &parent : parents) {
    const double closeness = squaredDistance(parent) > 0 ? nearest / squaredDistance(parent) : 1;
    total += parent.weight = closeness * closeness;
    mean = mean + parent.weight * parent.offset;
  }
  mean = (1 / total) * mean;
  Moments spread;
  for (const Parent &parent : parents) spread.add(parent.offset - mean, parent.weight);
  const Point slope = spread.trace() > 0 ? spread.solve(mean, damping * spread.trace()) : Point{};
  Point miss{};
  double sum = 0;
  for (Parent &parent : parents) sum += parent.weight *= 1 / total - inner(parent.offset - mean, slope);
  for (Parent &parent : parents) miss = miss + (parent.weight /= sum) * parent.offset;
  return inner(miss, miss) <= exact * exact * nearest;
}

Parents::iterator lightest(Parents &parents) {
  return std::min_element(parents.begin(), parents.end(),
                          [](const Parent &a, const Parent &b) { return a.weight < b.weight; });
}

double totalWeight(const Parents &parents) {
  double sum = 0;
  for (const Parent &parent : parents) sum += std::abs(parent.weight);
  return sum;
}

} // namespace

bool fitConvex(Parents &parents) {
  for (; !parents.empty() && fit(parents); parents.erase(lightest(parents)))
    if (lightest(parents)->weight > vanishing) return true;
  return false;
}

// Drops the lightest parent for as long as the rest are exact, and takes the smallest set that extrapolates least.
bool fitSparse(Parents &parents, int dimension) {
  constexpr double mostTotal = 2.5, costOfParent = 0.05;
  const auto enough = static_cast<std::size_t>(dimension) + 1;
  Parents best;
  double lowestCost = HUGE_VAL;
  for (; !parents.empty() && fit(parents); parents.erase(lightest(parents))) {
    const double total = totalWeight(parents), cost = total + costOfParent * static_cast<double>(parents.size());
    if (total <= mostTotal && cost < lowestCost && parents.size() <= enough + 2) {
      lowestCost = cost;
      best = parents;
    }
    if (parents.size() <= enough && lightest(parents)->weight > vanishing) break;
  }
  best.erase(std::remove_if(best.begin(), best.end(), [](const Parent &p) { return std::abs(p.weight) <= vanishing; }),
             best.end());
  parents = best;
  return !parents.empty();
}

void fitRoughly(Parents &parents) {
  for (; !parents.empty(); parents.erase(lightest(parents))) {
    fit(parents, 1e-3);
    if (lightest(parents)->weight > vanishing) return;
  }
}

} // namespace taormtr
