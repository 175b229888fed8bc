#include "tao/rmtr/coarsening/positions.hpp"

#include "support/parallel.hpp"

#include <petscdmplex.h>

#include <algorithm>

namespace taormtr {
namespace {

using Field = std::vector<Point>;

double dot(MPI_Comm comm, const Field &a, const Field &b) {
  double sum = 0;
  for (std::size_t node = 0; node < a.size(); ++node) sum += inner(a[node], b[node]);
  return sumOver(comm, sum);
}

Moments momentsOf(MPI_Comm comm, const Field &field) {
  Moments moments;
  for (const Point &value : field) moments.add(value);
  for (Point &row : moments.rows) reduceInPlace(comm, row.data(), 3, MPI_SUM);
  return moments;
}

// What is left of the modes without their means, made orthonormal.
std::vector<Field> rotationsOf(MPI_Comm comm, const std::vector<std::vector<double>> &modes, int blockSize) {
  std::vector<Field> rotations;
  for (const std::vector<double> &mode : modes) {
    Field field(mode.size() / blockSize, Point{});
    Point mean{};
    for (std::size_t node = 0; node < field.size(); ++node) {
      std::copy_n(&mode[node * blockSize], std::min(blockSize, 3), field[node].begin());
      mean = mean + field[node];
    }
    const double size = dot(comm, field, field), nodes = sumOver(comm, static_cast<double>(field.size()));
    reduceInPlace(comm, mean.data(), 3, MPI_SUM);
    for (Point &value : field) value = value - (1 / nodes) * mean;
    for (const Field &earlier : rotations) {
      const double overlap = dot(comm, field, earlier);
      for (std::size_t node = 0; node < field.size(); ++node) field[node] = field[node] - overlap * earlier[node];
    }
    const double rest = dot(comm, field, field);
    if (!(rest > 1e-16 * size)) continue;
    for (Point &value : field) value = (1 / std::sqrt(rest)) * value;
    rotations.push_back(std::move(field));
  }
  return rotations;
}

// A rotation w x r is normal to w, which gives its axis. Then w_k . (w_l x r) = -w_l . (w_k x r) gives its length.
std::vector<Point> spinsOf(MPI_Comm comm, const std::vector<Field> &rotations) {
  std::vector<Point> spins;
  for (const Field &rotation : rotations) {
    const Point axis = momentsOf(comm, rotation).axes()[0].direction;
    double mixed = 0, squares = 0;
    for (std::size_t node = 0; !spins.empty() && node < rotation.size(); ++node) {
      mixed += inner(spins[0], rotation[node]) * inner(axis, rotations[0][node]);
      squares += std::pow(inner(axis, rotations[0][node]), 2);
    }
    const auto [allMixed, allSquares] = sumsOver(comm, mixed, squares);
    spins.push_back(spins.empty() ? axis : (-allMixed / allSquares) * axis);
  }
  return spins;
}

} // namespace

Positions positionsFromVector(Vec coordinates, PetscInt unknowns) {
  PetscInt dimension = 0;
  TRY(VecGetBlockSize(coordinates, &dimension));
  const Reader values(coordinates);
  const PetscInt points = values.size() / dimension;
  const bool finite =
      std::all_of(values.data(), values.data() + values.size(), [](double v) { return std::isfinite(v); });
  RAISE_IF_ANY(commOf(coordinates), PETSC_ERR_ARG_SIZ,
               dimension > 3 || (points > 0 ? unknowns % points != 0 : unknowns > 0)
                   ? format("The coordinates are %" PetscInt_FMT " points of dimension %" PetscInt_FMT
                            " on a rank with %" PetscInt_FMT " unknowns. Their block size must be the dimension, and "
                            "there must be a point for each node or for each unknown",
                            points, dimension, unknowns)
               : !finite ? "A coordinate is not finite"
                         : "");
  Positions result{static_cast<int>(dimension), std::vector<Point>(unknowns, Point{})};
  for (PetscInt i = 0; i < unknowns; ++i)
    std::copy_n(&values[i / (unknowns / points) * dimension], dimension, result.points[i].begin());
  return result;
}

Positions positionsFromDM(DM dm, PetscInt unknowns) {
  if (!dm || !hasType(dm, DMPLEX)) return {};
  Vec coordinates = nullptr;
  PetscSection ofCoordinates = nullptr, section = nullptr;
  PetscBool periodic = PETSC_FALSE;
  PetscInt dimension = 0, first = 0, end = 0;
  TRY(DMGetCoordinatesLocal(dm, &coordinates));
  TRY(DMGetCoordinatesLocalized(dm, &periodic));
  TRY(DMGetCoordinateDim(dm, &dimension));
  if (anyOver(commOf(dm), !coordinates) || periodic || dimension > 3) return {};
  TRY(DMGetCoordinateSection(dm, &ofCoordinates));
  TRY(DMGetGlobalSection(dm, &section));
  TRY(PetscSectionGetChart(section, &first, &end));
  const PetscInt firstUnknown = Partition(commOf(dm), unknowns).first();
  Positions result{static_cast<int>(dimension), std::vector<Point>(unknowns, Point{})};
  for (PetscInt point = first; point < end; ++point) {
    PetscInt count = 0, constrained = 0, offset = 0, size = 0;
    TRY(PetscSectionGetDof(section, point, &count));
    TRY(PetscSectionGetConstraintDof(section, point, &constrained));
    TRY(PetscSectionGetOffset(section, point, &offset));
    if (count <= constrained) continue;
    PetscScalar *corners = nullptr;
    TRY(DMPlexVecGetClosure(dm, ofCoordinates, coordinates, point, &size, &corners));
    Point centre{};
    for (PetscInt k = 0; k < size; ++k) centre[k % dimension] += corners[k] * dimension / size;
    TRY(DMPlexVecRestoreClosure(dm, ofCoordinates, coordinates, point, &size, &corners));
    std::fill_n(result.points.begin() + (offset - firstUnknown), count - constrained, centre);
  }
  return result;
}

Positions positionsFromRigidMotions(MPI_Comm comm, const std::vector<std::vector<double>> &modes, int blockSize) {
  const std::vector<Field> rotations = rotationsOf(comm, modes, blockSize);
  if (rotations.size() != 1 && rotations.size() != 3) return {};
  const std::vector<Point> spins = rotations.size() == 1 ? std::vector<Point>{{0, 0, 1}} : spinsOf(comm, rotations);
  Moments normal; // of the least-squares problem w_k x r = v_k
  for (const Point &spin : spins)
    for (const Point &unit : {Point{1, 0, 0}, Point{0, 1, 0}, Point{0, 0, 1}}) normal.add(cross(spin, unit));
  Positions result{rotations.size() == 1 ? 2 : 3, {}};
  double misfit = 0;
  for (std::size_t node = 0; node < rotations[0].size(); ++node) {
    Point sum{};
    for (std::size_t k = 0; k < spins.size(); ++k) sum = sum + cross(rotations[k][node], spins[k]);
    const Point &position = result.points.emplace_back(normal.solve(sum, 1e-15 * normal.trace()));
    for (std::size_t k = 0; k < spins.size(); ++k)
      misfit += std::pow(length(cross(spins[k], position) - rotations[k][node]), 2);
  }
  return sumOver(comm, misfit) < 1e-12 ? result : Positions{};
}

} // namespace taormtr
