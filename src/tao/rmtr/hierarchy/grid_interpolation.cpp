// Tensor-product coarsening of a DMDA of any size. A coarse point stays on the rank that owns its fine twin, so no
// coarse DMDA is needed and a rank may own nothing.
#include "support/sparse_rows.hpp"
#include "tao/rmtr/hierarchy/transfers.hpp"

#include <petscdmda.h>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace taormtr {
namespace {

struct Axis {
  std::vector<PetscInt> positions; // of the points, on the finest grid
  std::vector<PetscInt> starts;    // of each slab of ranks
  PetscInt period = 0;             // on the finest grid; 0 if the axis has ends
  PetscInt slab = 0;               // this rank's

  PetscInt size() const { return static_cast<PetscInt>(positions.size()); }
  PetscInt width(PetscInt which) const { return starts[which + 1] - starts[which]; }
  PetscInt slabOf(PetscInt point) const {
    return static_cast<PetscInt>(std::upper_bound(starts.begin(), starts.end(), point) - starts.begin()) - 1;
  }
  bool canCoarsen() const { return size() > 3; }
};

struct Grid {
  std::array<Axis, 3> axes;

  PetscInt points() const { return axes[0].size() * axes[1].size() * axes[2].size(); }
  PetscInt ownedPoints() const {
    return axes[0].width(axes[0].slab) * axes[1].width(axes[1].slab) * axes[2].width(axes[2].slab);
  }
};

// A coarse point's share in a fine one, and its place among the ranks.
struct Parent {
  PetscInt slab, offset;
  double weight;
};
using Parents = std::vector<std::vector<Parent>>; // for each of this rank's fine points

Grid gridOf(DM dm, PetscInt &components) {
  PetscInt dimension = 0, ranks[3];
  DMBoundaryType boundaries[3];
  const PetscInt *widths[3] = {};
  TRY(DMDAGetInfo(dm, &dimension, nullptr, nullptr, nullptr, &ranks[0], &ranks[1], &ranks[2], &components, nullptr,
                  &boundaries[0], &boundaries[1], &boundaries[2], nullptr));
  TRY(DMDAGetOwnershipRanges(dm, &widths[0], &widths[1], &widths[2]));
  Grid grid;
  PetscInt rank = rankOf(commOf(dm));
  for (int d = 0; d < 3; ++d) {
    Axis &axis = grid.axes[d];
    if (d >= dimension) {
      axis = {{0}, {0, 1}, 0, 0};
      continue;
    }
    axis.starts.assign(ranks[d] + 1, 0);
    std::partial_sum(widths[d], widths[d] + ranks[d], axis.starts.begin() + 1);
    // DMDAGetInfo() would give a subdomain the size of the grid that it was cut from.
    axis.positions.resize(axis.starts.back());
    std::iota(axis.positions.begin(), axis.positions.end(), 0);
    axis.period = boundaries[d] == DM_BOUNDARY_PERIODIC ? axis.size() : 0;
    axis.slab = rank % ranks[d];
    rank /= ranks[d];
  }
  return grid;
}

// Every second point. Where the intervals do not pair up, the longest one that can stay single does.
std::vector<PetscInt> keptPoints(const Axis &axis) {
  const PetscInt intervals = axis.period ? axis.size() : axis.size() - 1;
  const auto length = [&](PetscInt i) {
    return (i + 1 < axis.size() ? axis.positions[i + 1] : axis.positions[0] + axis.period) - axis.positions[i];
  };
  PetscInt single = intervals % 2 ? 0 : -1;
  for (PetscInt i = 0; single >= 0 && i < intervals; i += 2)
    if (length(i) > length(single)) single = i;
  std::vector<PetscInt> kept;
  for (PetscInt i = 0; i < axis.size(); i += i == single ? 1 : 2) kept.push_back(i);
  return kept;
}

Axis coarsen(const Axis &fine, bool halve, Parents &parents) {
  std::vector<PetscInt> kept(fine.size());
  std::iota(kept.begin(), kept.end(), 0);
  if (halve) kept = keptPoints(fine);
  Axis coarse{{}, {}, fine.period, fine.slab};
  for (const PetscInt point : kept) coarse.positions.push_back(fine.positions[point]);
  const auto firstKeptFrom = [&](PetscInt point) {
    return static_cast<PetscInt>(std::lower_bound(kept.begin(), kept.end(), point) - kept.begin());
  };
  for (const PetscInt start : fine.starts) coarse.starts.push_back(firstKeptFrom(start));
  const auto parent = [&](PetscInt point, double weight) {
    const PetscInt slab = coarse.slabOf(point);
    return Parent{slab, point - coarse.starts[slab], weight};
  };
  for (PetscInt point = fine.starts[fine.slab]; point < fine.starts[fine.slab + 1]; ++point) {
    const PetscInt right = firstKeptFrom(point);
    if (right < coarse.size() && kept[right] == point) {
      parents.push_back({parent(right, 1)});
      continue;
    }
    const double from = coarse.positions[right - 1];
    const double to = right < coarse.size() ? coarse.positions[right] : coarse.positions[0] + coarse.period;
    const double fraction = (fine.positions[point] - from) / (to - from);
    parents.push_back({parent(right - 1, 1 - fraction), parent(right % coarse.size(), fraction)});
  }
  return coarse;
}

SparseRows tensorProduct(const Grid &coarse, const std::array<Parents, 3> &parents) {
  const auto &[x, y, z] = coarse.axes;
  const auto number = [&x = x, &y = y, &z = z](const Parent &i, const Parent &j, const Parent &k) {
    const PetscInt depth = z.width(k.slab), height = y.width(j.slab), width = x.width(i.slab);
    const PetscInt earlierRanks =
        z.starts[k.slab] * y.size() * x.size() + depth * (y.starts[j.slab] * x.size() + height * x.starts[i.slab]);
    return earlierRanks + (k.offset * height + j.offset) * width + i.offset;
  };
  std::size_t count = 1, entries = 1;
  for (const Parents &alongAxis : parents) {
    count *= alongAxis.size();
    entries *= std::accumulate(alongAxis.begin(), alongAxis.end(), std::size_t{0},
                               [](std::size_t sum, const auto &some) { return sum + some.size(); });
  }
  SparseRows rows;
  rows.reserve(count, entries);
  for (const auto &zParents : parents[2])
    for (const auto &yParents : parents[1])
      for (const auto &xParents : parents[0]) {
        for (const Parent &k : zParents)
          for (const Parent &j : yParents)
            for (const Parent &i : xParents) rows.add(number(i, j, k), i.weight * j.weight * k.weight);
        rows.endRow();
      }
  return rows;
}

// The energy of a wave along each axis, from a sample of rows. For diffusion it is the coefficient over h squared.
std::array<double, 3> couplingStrengths(const Grid &grid, PetscInt components, Mat hessian) {
  if (!hessian || hasType(hessian, MATSEQSBAIJ) || hasType(hessian, MATMPISBAIJ)) return {1, 1, 1};
  PetscInt first = 0, end = 0;
  TRY(MatGetOwnershipRange(hessian, &first, &end));
  const PetscInt width = grid.axes[0].width(grid.axes[0].slab), height = grid.axes[1].width(grid.axes[1].slab);
  const auto coordinates = [&](PetscInt index) {
    const PetscInt point = (index - first) / components;
    return std::array<PetscInt, 3>{point % width, point / width % height, point / width / height};
  };
  std::array<double, 3> strengths{};
  const PetscInt stride = (end - first) / 20000 * components + 1;
  for (PetscInt row = first; row < end; row += stride) {
    PetscInt count = 0;
    const PetscInt *columns = nullptr;
    const PetscScalar *values = nullptr;
    std::array<double, 3> sums{};
    double diagonal = 0;
    TRY(MatGetRow(hessian, row, &count, &columns, &values));
    for (PetscInt k = 0; k < count; ++k) {
      if (columns[k] < first || columns[k] >= end || (columns[k] - row) % components) continue;
      if (columns[k] == row) diagonal = std::abs(values[k]);
      const auto from = coordinates(row), to = coordinates(columns[k]);
      for (int d = 0; d < 3; ++d)
        if (from[d] != to[d]) sums[d] -= values[k];
    }
    TRY(MatRestoreRow(hessian, row, &count, &columns, &values));
    for (int d = 0; d < 3 && diagonal > 0; ++d) strengths[d] += std::abs(sums[d]) / diagonal;
  }
  reduceInPlace(commOf(hessian), strengths.data(), 3, MPI_SUM);
  return std::isfinite(strengths[0] + strengths[1] + strengths[2]) ? strengths : std::array<double, 3>{1, 1, 1};
}

} // namespace

std::vector<NodalWeights> gridInterpolations(DM dm, Mat hessian, CoarseningLimits limits) {
  // A point smoother leaves the error rough along an axis that is coupled this much more weakly than another.
  constexpr double weakCoupling = 0.3;
  PetscInt components = 1;
  Grid fine = gridOf(dm, components);
  std::array<double, 3> strengths = couplingStrengths(fine, components, hessian);
  std::vector<NodalWeights> interpolations;
  while (static_cast<PetscInt>(interpolations.size()) + 1 < limits.levels &&
         fine.points() * components > limits.coarseSize) {
    double strongest = -1;
    for (int d = 0; d < 3; ++d)
      if (fine.axes[d].canCoarsen()) strongest = std::max(strongest, strengths[d]);
    if (strongest < 0) break;
    Grid coarse;
    std::array<Parents, 3> parents;
    for (int d = 0; d < 3; ++d) {
      const bool halve = fine.axes[d].canCoarsen() && strengths[d] >= weakCoupling * strongest;
      coarse.axes[d] = coarsen(fine.axes[d], halve, parents[d]);
      if (halve) strengths[d] /= 4;
    }
    interpolations.insert(interpolations.begin(), NodalWeights{tensorProduct(coarse, parents), coarse.ownedPoints()});
    fine = std::move(coarse);
  }
  return interpolations;
}

} // namespace taormtr
