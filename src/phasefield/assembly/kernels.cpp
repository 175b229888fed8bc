// The cell loops, with one cell in each vector lane. The build compiles this file once for each instruction set and
// names the result by KERNELS. Nothing here may have external linkage but that, or the linker could hand the code of a
// wide instruction set to a caller on an older machine.
#include "phasefield/assembly/kernels.hpp"

#include "phasefield/assembly/cell_forms.hpp"
#include "phasefield/physics/density.hpp"

#include <utility>

namespace phasefield {
namespace {

#if defined(__AVX512F__)
constexpr int lanes = 8;
constexpr const char *name = "avx512";
#elif defined(__AVX2__)
constexpr int lanes = 4;
constexpr const char *name = "avx2";
#else
constexpr int lanes = 2;
constexpr const char *name = "baseline";
#endif

using Lanes = double __attribute__((vector_size(lanes * sizeof(double))));
using UnalignedLanes = double __attribute__((vector_size(lanes * sizeof(double)), aligned(sizeof(double))));

// The lanes are template arguments, or the compiler would take the slow shuffle that reads them from a register.
template <int... Lane>
ALWAYS_INLINE Lanes permute(Lanes a, Lanes b) {
#if defined(__clang__)
  return __builtin_shufflevector(a, b, Lane...);
#else
  using Indices = long long __attribute__((vector_size(sizeof(Lanes))));
  return __builtin_shuffle(a, b, Indices{Lane...});
#endif
}

// Swaps the off-diagonal tiles of each size in turn.
template <int Tile = 1, int... Lane>
ALWAYS_INLINE void transpose(Lanes *rows, std::integer_sequence<int, Lane...> all) {
#pragma GCC unroll 8
  for (int row = 0; row < lanes; ++row) {
    if (row & Tile) continue;
    const Lanes a = rows[row], b = rows[row + Tile];
    rows[row] = permute<(Lane & Tile ? lanes + Lane - Tile : Lane)...>(a, b);
    rows[row + Tile] = permute<(Lane & Tile ? lanes + Lane : Lane + Tile)...>(a, b);
  }
  if constexpr (2 * Tile < lanes) transpose<2 * Tile>(rows, all);
}

// Returns the size of the determinant.
template <int D>
ALWAYS_INLINE Lanes invert(const Lanes (&matrix)[D][D], Lanes (&inverse)[D][D]) {
  for (int i = 0; i < D; ++i)
    for (int r = 0; r < D; ++r) {
      if constexpr (D == 2)
        inverse[r][i] = i == r ? matrix[1 - i][1 - r] : -matrix[1 - i][1 - r];
      else
        inverse[r][i] = matrix[(i + 1) % 3][(r + 1) % 3] * matrix[(i + 2) % 3][(r + 2) % 3] -
                        matrix[(i + 1) % 3][(r + 2) % 3] * matrix[(i + 2) % 3][(r + 1) % 3];
    }
  Lanes determinant{};
  for (int r = 0; r < D; ++r) determinant += matrix[0][r] * inverse[r][0];
  const Lanes reciprocal = 1 / determinant;
  for (auto &row : inverse)
    for (Lanes &entry : row) entry *= reciprocal;
  return absolute(determinant);
}

template <int D, int N>
struct Batch {
  static constexpr int B = D + 1, V = voigtSize<D>;
  int count; // of real cells; the other lanes repeat the last
  std::size_t cell[lanes];
  const std::int32_t *nodes[lanes];
  Lanes position[D][N], value[B][N];
  MaterialOf<Lanes> material;
  Lanes thermalStrain{};

  ALWAYS_INLINE Batch(const CellLoop &loop, std::size_t first)
      : count(loop.cells - first < lanes ? static_cast<int>(loop.cells - first) : lanes) {
    for (int lane = 0; lane < lanes; ++lane) {
      cell[lane] = first + (lane < count ? lane : count - 1);
      if (loop.chosen) cell[lane] = loop.chosen[cell[lane]];
      nodes[lane] = loop.cellNodes + cell[lane] * N;
    }
    for (int a = 0; a < N; ++a) {
      for (int i = 0; i < D; ++i)
        position[i][a] = gather(loop.coordinates + i, D, a, std::make_index_sequence<lanes>());
      for (int i = 0; i < B; ++i) value[i][a] = gather(loop.unknowns + i, B, a, std::make_index_sequence<lanes>());
    }
    const Material &base = loop.materials[0];
    material = {constant<Lanes>(base.lambda), constant<Lanes>(base.mu), constant<Lanes>(base.toughness),
                constant<Lanes>(base.onsetEnergy)};
    for (int lane = 0; loop.materialOfCell && lane < count; ++lane) {
      const Material &own = loop.materials[loop.materialOfCell[cell[lane]]];
      material.lambda[lane] = own.lambda;
      material.mu[lane] = own.mu;
      material.toughness[lane] = own.toughness;
      material.onsetEnergy[lane] = own.onsetEnergy;
    }
    for (int lane = 0; loop.bands && lane < lanes; ++lane) {
      const Band &own = loop.bands[cell[lane]];
      material.band.plateauShare[lane] = own.plateauShare;
      material.band.freeingRate[lane] = own.freeingRate;
      material.band.lostShare[lane] = own.lostShare;
      for (int i = 0; i < D; ++i) material.band.normal[i][lane] = own.normal[i];
    }
    for (int lane = 0; loop.thermalStrains && lane < count; ++lane)
      thermalStrain[lane] = loop.thermalStrains[cell[lane]];
  }

  template <std::size_t... Lane>
  ALWAYS_INLINE Lanes gather(const double *values, std::size_t stride, int corner, std::index_sequence<Lane...>) const {
    return Lanes{values[nodes[Lane][corner] * stride]...};
  }

  // From an array that has N * B values for each cell.
  template <std::size_t... Lane>
  ALWAYS_INLINE void gatherByCell(const double *values, Lanes (&state)[B][N], std::index_sequence<Lane...>) const {
    for (int k = 0; k < N * B; ++k) state[k % B][k / B] = Lanes{values[cell[Lane] * N * B + k]...};
  }
};

template <int D>
ALWAYS_INLINE bool isAxisymmetric(const Law &law) {
  return D == 2 && law.plane == Plane::axisymmetric;
}

// The geometry and the fields at the quadrature points of a batch.
template <int D, int N>
struct Points {
  using Cell = ReferenceCell<D, N, Lanes>;
  Lanes inverse[N][D][D], volume[N], strain[N][voigtSize<D>], damage[N], slope[N][D];
  Lanes radius[N], hoop[N]; // for axisymmetry
  bool axisymmetric;

  ALWAYS_INLINE Points(const Batch<D, N> &batch, const Law &law) : axisymmetric(isAxisymmetric<D>(law)) {
    typename Cell::Slopes tangents[D];
    for (int i = 0; i < D; ++i) Cell::differentiate(batch.position[i], tangents[i]);
#pragma GCC unroll 8
    for (int point = 0; point < N; ++point) {
      Lanes jacobian[D][D];
      for (int i = 0; i < D; ++i)
        for (int r = 0; r < D; ++r) jacobian[i][r] = tangents[i][r][Cell::slopeIndex(point, r)];
      volume[point] = Cell::weight * invert(jacobian, inverse[point]);
    }
    if constexpr (D == 2) {
      Cell::toPoints(batch.position[0], radius);
      for (int point = 0; axisymmetric && point < N; ++point) volume[point] *= 2 * pi * radius[point];
    }
  }

  ALWAYS_INLINE void sample(const Lanes (&value)[D + 1][N]) {
    typename Cell::Slopes slopes[D + 1];
    for (int i = 0; i <= D; ++i) Cell::differentiate(value[i], slopes[i]);
    Cell::toPoints(value[D], damage);
#pragma GCC unroll 8
    for (int point = 0; point < N; ++point) {
      Lanes gradient[D + 1][D] = {};
      for (int j = 0; j < D; ++j) {
        for (int i = 0; i <= D; ++i)
          for (int r = 0; r < D; ++r) gradient[i][j] += slopes[i][r][Cell::slopeIndex(point, r)] * inverse[point][r][j];
        slope[point][j] = gradient[D][j];
        strain[point][j] = gradient[j][j];
        for (int i = 0; i < j; ++i) strain[point][voigtIndex<D>(i, j)] = gradient[i][j] + gradient[j][i];
      }
    }
    if (D == 3 || !axisymmetric) return;
    Cell::toPoints(value[0], hoop);
    for (int point = 0; point < N; ++point) hoop[point] /= radius[point];
  }

  template <bool Tangent = false>
  ALWAYS_INLINE void evaluate(const Law &law, const Batch<D, N> &batch, int point, Density<D, Lanes> &density) const {
    evaluateDensity<Tangent>(law, batch.material, strain[point], damage[point], slope[point], density,
                             {batch.thermalStrain, D == 2 && axisymmetric ? hoop[point] : Lanes{}});
  }
};

// Kahan's sum. Under a pressure the energy's parts cancel, and a plain sum's round-off would then pass for a rise.
struct AccurateSum {
  Lanes sum{}, lost{};

  ALWAYS_INLINE void add(Lanes term) {
    const Lanes corrected = term + lost, next = sum + corrected;
    lost = corrected - (next - sum);
    sum = next;
  }
  ALWAYS_INLINE double total() const {
    double all = 0;
    for (int lane = 0; lane < lanes; ++lane) all += sum[lane];
    return all;
  }
};

template <int D, int N>
void addGradient(const CellLoop &loop, double *gradient, Energies &energies) {
  using Cell = ReferenceCell<D, N, Lanes>;
  constexpr int B = D + 1, V = voigtSize<D>;
  const Law law = *loop.law;
  AccurateSum sums[3];
  for (std::size_t first = 0; first < loop.cells; first += lanes) {
    const Batch<D, N> batch(loop, first);
    Points<D, N> points(batch, law);
    points.sample(batch.value);
    // A loop of its own, short enough for the processor to overlap the long chains of its roots and quotients.
    Lanes stress[N][V], diffusion[N], damageForce[N], hoopForce[N], elastic{}, fracture{}, pressure{};
    for (int point = 0; point < N; ++point) {
      Density<D, Lanes> density;
      points.evaluate(law, batch, point, density);
      const Lanes volume = points.volume[point];
      elastic += volume * density.elasticEnergy;
      fracture += volume * density.fractureEnergy;
      pressure += volume * density.pressureEnergy;
      for (int v = 0; v < V; ++v) stress[point][v] = volume * density.stress[v];
      diffusion[point] = volume * density.diffusion;
      damageForce[point] = volume * density.damageForce;
      if constexpr (D == 2) hoopForce[point] = volume * density.across.stress;
    }

    Lanes force[B][N];
#pragma GCC unroll 4
    for (int i = 0; i < B; ++i) {
      typename Cell::Slopes fluxes = {};
#pragma GCC unroll 8
      for (int point = 0; point < N; ++point)
        for (int j = 0; j < D; ++j) {
          const Lanes flux = i < D ? stress[point][voigtIndex<D>(i, j)] : diffusion[point] * points.slope[point][j];
          for (int r = 0; r < D; ++r) fluxes[r][Cell::slopeIndex(point, r)] += points.inverse[point][r][j] * flux;
        }
      Lanes nodal[N] = {};
      if (i == D) Cell::toNodes(damageForce, nodal);
      if (i == 0 && isAxisymmetric<D>(law)) {
        for (int point = 0; point < N; ++point) hoopForce[point] /= points.radius[point];
        Cell::toNodes(hoopForce, nodal);
      }
      Cell::addFluxes(fluxes, nodal);
      for (int a = 0; a < N; ++a) force[i][a] = nodal[a];
    }
    for (int lane = batch.count; lane < lanes; ++lane) elastic[lane] = fracture[lane] = pressure[lane] = 0;
    sums[0].add(elastic);
    sums[1].add(fracture);
    sums[2].add(pressure);
    for (int lane = 0; lane < batch.count; ++lane) {
      for (int a = 0; a < N; ++a) {
        double *target = gradient + static_cast<std::size_t>(batch.nodes[lane][a]) * B;
        for (int i = 0; i < B; ++i) target[i] += force[i][a][lane];
      }
    }
  }
  energies.elastic += sums[0].total();
  energies.fracture += sums[1].total();
  energies.pressure += sums[2].total();
}

// Adds each lane's block to the matrix.
template <int Length>
ALWAYS_INLINE void scatter(const Lanes (&block)[Length], double *const (&targets)[lanes]) {
  constexpr int chunks = Length / lanes;
#pragma GCC unroll 8
  for (int chunk = 0; chunk < chunks; ++chunk) {
    Lanes rows[lanes];
    for (int k = 0; k < lanes; ++k) rows[k] = block[chunk * lanes + k];
    transpose(rows, std::make_integer_sequence<int, lanes>());
#pragma GCC unroll 8
    for (int lane = 0; lane < lanes; ++lane) reinterpret_cast<UnalignedLanes *>(targets[lane])[chunk] += rows[lane];
  }
#pragma GCC unroll 8
  for (int lane = 0; lane < lanes; ++lane)
    for (int k = chunks * lanes; k < Length; ++k) targets[lane][k] += block[k][lane];
}

// Of an entry of a symmetric matrix, of which one triangle is stored.
constexpr int packedIndex(int i, int j) { return i < j ? j * (j + 1) / 2 + i : i * (i + 1) / 2 + j; }

// The density's second derivatives at the points, times their volumes.
template <int D, int N>
struct Curvatures {
  static constexpr int V = voigtSize<D>;
  struct AtPoint {
    Lanes tangent[V * (V + 1) / 2], coupling[V], reaction, diffusion;
    Lanes hoopTangent, hoopMixed, hoopCoupling; // used only with axisymmetry
  } at[N];

  // The first call sets them, and a second one subtracts.
  ALWAYS_INLINE void take(int point, const Density<D, Lanes> &density, Lanes volume, bool subtracts) {
    const auto forEach = [&](const auto &put) __attribute__((always_inline)) {
      AtPoint &own = at[point];
#pragma GCC unroll 6
      for (int i = 0; i < V; ++i) {
        put(own.coupling[i], density.coupling[i]);
#pragma GCC unroll 6
        for (int j = i; j < V; ++j) put(own.tangent[packedIndex(i, j)], density.tangent[i][j]);
      }
      put(own.reaction, density.reaction);
      put(own.diffusion, density.diffusion);
      if constexpr (D == 2) {
        put(own.hoopTangent, density.across.tangent);
        put(own.hoopMixed, density.across.mixedTangent);
        put(own.hoopCoupling, density.across.coupling);
      }
    };
    if (subtracts)
      forEach([&](Lanes & entry, Lanes value) __attribute__((always_inline)) { entry -= volume * value; });
    else
      forEach([&](Lanes & entry, Lanes value) __attribute__((always_inline)) { entry = volume * value; });
  }
};

// A batch's Hessians, as a matrix for each pair of fields i <= j. Those outside the wanted fields are not set.
template <int D, int N, Fields Wanted>
struct CellHessians {
  using Forms = CellForms<D, N, Lanes>;
  static constexpr int from = Wanted == Fields::damage ? D : 0,
                       size = (Wanted == Fields::displacement ? D : D + 1) - from;
  typename Forms::Matrix matrices[size * (size + 1) / 2];

  ALWAYS_INLINE typename Forms::Matrix &of(int i, int j) { return matrices[packedIndex(i - from, j - from)]; }

  ALWAYS_INLINE void integrate(const Forms &forms, const Points<D, N> &points, const Curvatures<D, N> &curvatures) {
    const auto &at = curvatures.at;
#pragma GCC unroll 1
    for (int j = 0; Wanted != Fields::damage && j < D; ++j) {
#pragma GCC unroll 1
      for (int i = 0; i <= j; ++i) {
        int places[D][D];
        for (int k = 0; k < D; ++k)
          for (int l = 0; l < D; ++l) places[k][l] = packedIndex(voigtIndex<D>(i, k), voigtIndex<D>(j, l));
        const auto tangent = [&](int point, int k, int l) __attribute__((always_inline)) {
          return at[point].tangent[places[k][l]];
        };
        forms.setStiffness(points.inverse, tangent, of(i, j));
      }
      const auto coupling = [&](int point, int k) __attribute__((always_inline)) {
        return at[point].coupling[voigtIndex<D>(j, k)];
      };
      if constexpr (Wanted == Fields::both) forms.setTransport(points.inverse, coupling, of(j, D));
    }
    if constexpr (Wanted != Fields::displacement) {
      const auto diffusion = [&](int point, int k, int l) __attribute__((always_inline)) {
        return k == l ? at[point].diffusion : Lanes{};
      };
      forms.setStiffness(points.inverse, diffusion, of(D, D));
      forms.addMass(
          [&](int point) __attribute__((always_inline)) { return at[point].reaction; }, of(D, D));
    }
    if constexpr (D == 2 && Wanted != Fields::damage)
      if (points.axisymmetric) addHoopTerms(forms, points, curvatures);
  }

  // The hoop strain is the radial displacement over the radius.
  ALWAYS_INLINE void addHoopTerms(const Forms &forms, const Points<D, N> &points, const Curvatures<D, N> &curvatures) {
    const auto &at = curvatures.at;
    const Lanes *radius = points.radius;
    forms.addMass([&](int point) { return at[point].hoopTangent / (radius[point] * radius[point]); }, of(0, 0));
    if constexpr (Wanted == Fields::both)
      forms.addMass([&](int point) { return at[point].hoopCoupling / radius[point]; }, of(0, D));
    for (int i = 0; i < D; ++i) {
      typename Forms::Matrix mixed;
      forms.setTransport(
          points.inverse, [&](int point, int k) { return k == i ? at[point].hoopMixed / radius[point] : Lanes{}; },
          mixed);
      for (int b = 0; b < N; ++b)
        for (int a = 0; a < N; ++a) of(0, i)[b][a] += mixed[a][b] + (i == 0 ? mixed[b][a] : Lanes{});
    }
  }

  // Both blocks of a pair of nodes come from the same entries, so the matrix is symmetric to the last bit.
  ALWAYS_INLINE void addTo(double *const (&targets)[N][N][lanes]) {
    for (int b = 0; b < N; ++b)
#pragma GCC unroll 1
      for (int a = 0; a <= b; ++a) {
        Lanes block[size * size], mirrored[size * size]; // by columns
#pragma GCC unroll 4
        for (int i = 0; i < size; ++i)
#pragma GCC unroll 4
          for (int j = 0; j < size; ++j)
            block[j * size + i] = mirrored[i * size + j] =
                i <= j ? of(from + i, from + j)[b][a] : of(from + j, from + i)[a][b];
        scatter(block, targets[a][b]);
        if (a != b) scatter(mirrored, targets[b][a]);
      }
  }
};

// Finds each lane's blocks in the rows of a node, and has them fetched while their entries are computed.
template <int Length, int N>
ALWAYS_INLINE void locate(const PetscInt *const (&slots)[lanes], int node, const taormtr::BlockSlots &blocks,
                          double *(&targets)[N][lanes]) {
  for (int lane = 0; lane < lanes; ++lane)
    for (int b = 0; b < N; ++b) {
      targets[b][lane] = blocks.at(slots[lane][node * N + b], Length);
      for (int entry = 0; Length > 4 && entry <= Length; entry += 8) __builtin_prefetch(targets[b][lane] + entry, 1, 2);
    }
}

template <int D, int N, Fields Wanted>
void addHessian(const CellLoop &loop, const double *former, const PetscInt *slots, const taormtr::BlockSlots &matrix) {
  using Hessians = CellHessians<D, N, Wanted>;
  const taormtr::BlockSlots blocks = matrix;
  const typename Hessians::Forms forms;
  double discarded[Hessians::size * Hessians::size] = {}; // takes the lanes that repeat a cell
  for (std::size_t first = 0; first < loop.cells; first += lanes) {
    Batch<D, N> batch(loop, first);
    const PetscInt *cellSlots[lanes];
    for (int lane = 0; lane < lanes; ++lane)
      cellSlots[lane] = slots + (loop.slotsFollowVisits ? first + lane : batch.cell[lane]) * N * N;
    Points<D, N> points(batch, *loop.law);
    Curvatures<D, N> curvatures;
    double *targets[N][N][lanes];
#pragma GCC unroll 1
    for (int isFormer = 0; isFormer <= (former != nullptr); ++isFormer) {
      if (isFormer) batch.gatherByCell(former, batch.value, std::make_index_sequence<lanes>());
      points.sample(batch.value);
      const Law law = isFormer ? *loop.formerLaw : *loop.law;
#pragma GCC unroll 1
      for (int point = 0; point < N; ++point) {
        Density<D, Lanes> density;
        points.template evaluate<true>(law, batch, point, density);
        curvatures.take(point, density, points.volume[point], isFormer);
        if (!isFormer) locate<Hessians::size * Hessians::size>(cellSlots, point, blocks, targets[point]);
      }
    }
    for (int lane = batch.count; lane < lanes; ++lane)
      for (auto &row : targets)
        for (auto &pair : row) pair[lane] = discarded;
    Hessians hessians;
    hessians.integrate(forms, points, curvatures);
    hessians.addTo(targets);
  }
}

template <int D, int N>
double surveyCells(const CellLoop &loop, CellMeans *means) {
  double crackVolume = 0;
  for (std::size_t first = 0; first < loop.cells; first += lanes) {
    const Batch<D, N> batch(loop, first);
    Points<D, N> points(batch, *loop.law);
    points.sample(batch.value);
    Lanes opening{}, size{}, energy{}, stress[6] = {};
    for (int i = 0; i < D; ++i) {
      Lanes displacement[N];
      ReferenceCell<D, N, Lanes>::toPoints(batch.value[i], displacement);
      for (int point = 0; point < N; ++point)
        opening -= points.volume[point] * displacement[point] * points.slope[point][i];
    }
    for (int point = 0; means && point < N; ++point) {
      const Lanes volume = points.volume[point];
      Density<D, Lanes> density;
      points.evaluate(*loop.law, batch, point, density);
      size += volume;
      energy += volume * density.elasticEnergy;
      for (int i = 0; i < D; ++i)
        for (int j = i; j < D; ++j) stress[voigtIndex<3>(i, j)] += volume * density.stress[voigtIndex<D>(i, j)];
      if (D == 2) stress[2] += volume * density.across.stress;
    }
    for (int lane = 0; lane < batch.count; ++lane) {
      crackVolume += opening[lane];
      if (!means) continue;
      means[first + lane].strainEnergy = static_cast<float>(energy[lane] / size[lane]);
      for (int k = 0; k < 6; ++k) means[first + lane].stress[k] = static_cast<float>(stress[k][lane] / size[lane]);
    }
  }
  return crackVolume;
}

// Calls the body with the dimension and the nodes of a cell as compile-time constants.
template <class Body>
auto withCellType(const CellLoop &loop, Body &&body) {
  using std::integral_constant;
  if (loop.dimension == 2 && loop.nodesPerCell == 3)
    return body(integral_constant<int, 2>(), integral_constant<int, 3>());
  if (loop.dimension == 2) return body(integral_constant<int, 2>(), integral_constant<int, 4>());
  if (loop.nodesPerCell == 4) return body(integral_constant<int, 3>(), integral_constant<int, 4>());
  return body(integral_constant<int, 3>(), integral_constant<int, 8>());
}

void gradient(const CellLoop &loop, double *result, Energies &energies) {
  withCellType(loop, [&](auto D, auto N) { addGradient<D.value, N.value>(loop, result, energies); });
}

void hessian(const CellLoop &loop, Fields fields, const double *former, const PetscInt *slots,
             const taormtr::BlockSlots &blocks) {
  withCellType(loop, [&](auto D, auto N) {
    if (fields == Fields::both) addHessian<D.value, N.value, Fields::both>(loop, former, slots, blocks);
    if (fields == Fields::displacement) addHessian<D.value, N.value, Fields::displacement>(loop, former, slots, blocks);
    if (fields == Fields::damage) addHessian<D.value, N.value, Fields::damage>(loop, former, slots, blocks);
  });
}

double survey(const CellLoop &loop, CellMeans *means) {
  return withCellType(loop, [&](auto D, auto N) { return surveyCells<D.value, N.value>(loop, means); });
}

} // namespace

const Kernels KERNELS{name, gradient, hessian, survey};

} // namespace phasefield
