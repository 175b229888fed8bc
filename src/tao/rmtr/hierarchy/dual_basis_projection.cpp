// The pseudo-L2 projection D^-1 B, whose test functions are biorthogonal to the coarse basis.
//
// On a coarse cell K, let N be the coarse basis, M its mass matrix, and W the diagonal matrix of its integrals. The
// dual basis there is W M^-1 N. So K adds W to D, and W M^-1 (N, fine basis) to B. The spaces are nested, so the
// interpolation expresses N in the fine basis, and only the fine cells' mass matrices need quadrature.
#include "support/sparse_rows.hpp"
#include "tao/rmtr/hierarchy/transfers.hpp"

#include <petscdmplex.h>
#include <petscds.h>

#include <algorithm>
#include <cmath>
#include <map>

namespace taormtr {
namespace {

constexpr double negligible = 1e-12;

// One field on one fine cell.
struct Element {
  PetscInt cell;
  std::vector<PetscInt> unknowns; // global, and negative where constrained
};

PetscInt placeIn(const std::vector<PetscInt> &sorted, PetscInt value) {
  return static_cast<PetscInt>(std::lower_bound(sorted.begin(), sorted.end(), value) - sorted.begin());
}

void sortDistinct(std::vector<PetscInt> &values) {
  std::sort(values.begin(), values.end());
  values.erase(std::unique(values.begin(), values.end()), values.end());
}

std::vector<Element> ownedElements(DM dm, PetscInt field) {

  PetscSF points = nullptr;
  PetscInt first = 0, end = 0, ghostCount = 0;
  const PetscInt *ghostPoints = nullptr;

  TRY(DMGetPointSF(dm, &points));
  TRY(PetscSFGetGraph(points, nullptr, &ghostCount, &ghostPoints, nullptr));
  TRY(DMPlexGetSimplexOrBoxCells(dm, 0, &first, &end));
  std::vector<bool> ghost(end, false);
  for (PetscInt k = 0; k < ghostCount; ++k)
    if (const PetscInt point = ghostPoints ? ghostPoints[k] : k; point < end) ghost[point] = true;
  std::vector<Element> elements;
  for (PetscInt cell = first; cell < end; ++cell) {
    if (!ghost[cell]) elements.push_back({cell, closureUnknowns(dm, cell, field)});
  }
  return elements;
}

class MassMatrices {
public:
  MassMatrices(DM dm, PetscFE fe) : dm_(dm) {
    PetscSpace space = nullptr;
    PetscDualSpace dual = nullptr;
    DM reference = nullptr;
    PetscInt degree = 0, dimension = 0;
    DMPolytopeType type = DM_POLYTOPE_UNKNOWN;
    TRY(PetscFEGetBasisSpace(fe, &space));
    TRY(PetscSpaceGetDegree(space, &degree, nullptr));
    TRY(PetscFEGetDualSpace(fe, &dual));
    TRY(PetscDualSpaceGetDM(dual, &reference));
    TRY(DMGetDimension(reference, &dimension));
    TRY(DMPlexGetCellType(reference, 0, &type));
    // The field's own rule may be too weak for a product of two basis functions on a distorted cell.
    if (DMPolytopeTypeGetNumVertices(type) == dimension + 1)
      TRY(PetscDTStroudConicalQuadrature(dimension, 1, degree + 1, -1, 1, rule_.put()));
    else
      TRY(PetscDTGaussTensorQuadrature(dimension, 1, degree + dimension - 1, -1, 1, rule_.put()));
    const PetscReal *points = nullptr;
    TRY(PetscQuadratureGetData(rule_, nullptr, nullptr, &pointCount_, &points, &weights_));
    PetscTabulation table = nullptr;
    TRY(PetscFECreateTabulation(fe, 1, pointCount_, points, 0, &table));
    size_ = table->Nb;
    for (PetscInt q = 0; q < pointCount_; ++q)
      for (PetscInt a = 0; a < size_; ++a)
        for (PetscInt b = 0; b < size_; ++b) {
          double product = 0;
          for (PetscInt c = 0; c < table->Nc; ++c)
            product += table->T[0][(q * size_ + a) * table->Nc + c] * table->T[0][(q * size_ + b) * table->Nc + c];
          products_.push_back(product);
        }
    TRY(PetscTabulationDestroy(&table));
  }

  std::vector<double> on(PetscInt cell) const {
    const std::size_t points = pointCount_, entries = static_cast<std::size_t>(size_) * size_;
    std::vector<double> positions(3 * points), jacobians(9 * points), inverses(9 * points), determinants(points);
    TRY(DMPlexComputeCellGeometryFEM(dm_, cell, rule_, positions.data(), jacobians.data(), inverses.data(),
                                     determinants.data()));
    std::vector<double> mass(entries, 0.0);
    for (std::size_t q = 0; q < points; ++q)
      for (std::size_t e = 0; e < entries; ++e)
        mass[e] += weights_[q] * std::abs(determinants[q]) * products_[q * entries + e];
    return mass;
  }

private:
  DM dm_;
  Owned<PetscQuadrature> rule_;
  PetscInt pointCount_ = 0, size_ = 0;
  const PetscReal *weights_ = nullptr;
  std::vector<double> products_;
};

// The interpolation's rows for the unknowns of some elements.
class InterpolationRows {
public:
  InterpolationRows(Mat interpolation, const std::vector<Element> &elements) {
    for (const Element &element : elements)
      std::copy_if(element.unknowns.begin(), element.unknowns.end(), std::back_inserter(unknowns_),
                   [](PetscInt unknown) { return unknown >= 0; });
    sortDistinct(unknowns_);
    const SparseRows owned = localRows(interpolation);
    rows_ = fetchRows(Partition(commOf(interpolation), owned.rows()), owned, unknowns_);
  }

  template <class Visit>
  void forWeights(PetscInt unknown, Visit &&visit) const {
    if (unknown < 0) return;
    const PetscInt row = placeIn(unknowns_, unknown);
    for (PetscInt k = rows_.starts[row]; k < rows_.starts[row + 1]; ++k)
      if (std::abs(rows_.values[k]) > negligible) visit(rows_.columns[k], rows_.values[k]);
  }

private:
  std::vector<PetscInt> unknowns_;
  SparseRows rows_;
};

// Gauss-Jordan elimination of a small positive definite matrix. All is stored by columns.
bool solveInPlace(std::size_t n, std::vector<double> &matrix, std::vector<double> &rightHandSides) {
  for (std::size_t k = 0; k < n; ++k) {
    const std::vector<double> column(&matrix[k * n], &matrix[k * n] + n);
    if (!(column[k] > 0)) return false;
    for (std::vector<double> *block : {&matrix, &rightHandSides})
      for (std::size_t first = 0; first < block->size(); first += n) {
        double *target = block->data() + first;
        const double factor = target[k] / column[k];
        for (std::size_t i = 0; factor != 0 && i < n; ++i) target[i] -= factor * column[i];
        target[k] = factor;
      }
  }
  return true;
}

// Calls add(coarse unknown, fine unknown, value) for one coarse cell's part of B.
template <class Add>
void addCoarseCell(const std::vector<PetscInt> &coarse, const std::vector<const Element *> &children,
                   const InterpolationRows &interpolation, const MassMatrices &masses, Vec diagonal, Add &&add) {
  std::vector<PetscInt> fine;
  for (const Element *child : children) fine.insert(fine.end(), child->unknowns.begin(), child->unknowns.end());
  sortDistinct(fine);
  fine.erase(fine.begin(), fine.begin() + placeIn(fine, 0));
  const std::size_t n = coarse.size();
  std::vector<double> coupling(n * fine.size(), 0.0), mass(n * n, 0.0); // by columns
  for (const Element *child : children) {
    const std::vector<double> childMass = masses.on(child->cell);
    const std::size_t size = child->unknowns.size();
    std::vector<std::size_t> columns;
    for (const PetscInt unknown : child->unknowns) columns.push_back(placeIn(fine, unknown));
    for (std::size_t a = 0; a < size; ++a)
      interpolation.forWeights(child->unknowns[a], [&](PetscInt parent, double weight) {
        const std::size_t row = placeIn(coarse, parent);
        for (std::size_t b = 0; b < size; ++b)
          if (child->unknowns[b] >= 0) coupling[columns[b] * n + row] += weight * childMass[a * size + b];
      });
  }
  for (std::size_t j = 0; j < fine.size(); ++j)
    interpolation.forWeights(fine[j], [&](PetscInt parent, double weight) {
      const std::size_t column = placeIn(coarse, parent);
      for (std::size_t i = 0; i < n; ++i) mass[column * n + i] += weight * coupling[j * n + i];
    });

  // Higher-order functions can have no positive integral. Any positive weight keeps the basis biorthogonal.
  std::vector<double> integrals(n, 0.0);
  for (std::size_t i = 0; i < n; ++i) {
    for (std::size_t j = 0; j < n; ++j) integrals[i] += mass[j * n + i];
    integrals[i] = std::max(integrals[i], mass[i * n + i]);
  }
  if (!solveInPlace(n, mass, coupling)) return; // the spaces are not nested, which the caller finds from the diagonal
  TRY(VecSetValues(diagonal, static_cast<PetscInt>(n), coarse.data(), integrals.data(), ADD_VALUES));
  for (std::size_t i = 0; i < n; ++i)
    for (std::size_t j = 0; j < fine.size(); ++j)
      if (std::abs(coupling[j * n + i]) > negligible) add(coarse[i], fine[j], integrals[i] * coupling[j * n + i]);
}

} // namespace

bool hasFiniteElements(DM dm) {
  PetscInt fields = 0;
  if (hasType(dm, DMPLEX)) TRY(DMGetNumFields(dm, &fields));
  for (PetscInt field = 0; field < fields; ++field) {
    PetscObject discretisation = nullptr;
    PetscClassId id = 0;
    TRY(DMGetField(dm, field, nullptr, &discretisation));
    TRY(PetscObjectGetClassId(discretisation, &id));
    if (id != PETSCFE_CLASSID) return false;
  }
  return fields > 0;
}

Owned<Mat> dualBasisProjection(DM fine, Mat interpolation) {
  MPI_Comm comm = commOf(fine);
  Owned<Vec> diagonal;
  TRY(MatCreateVecs(interpolation, diagonal.put(), nullptr));
  TRY(VecZeroEntries(diagonal));
  TRY(DMGetCoordinatesLocalSetUp(fine));
  std::vector<PetscInt> rows, columns;
  std::vector<double> values;
  PetscInt fields = 0;
  TRY(DMGetNumFields(fine, &fields));
  for (PetscInt field = 0; field < fields; ++field) {
    PetscObject fe = nullptr;
    TRY(DMGetField(fine, field, nullptr, &fe));
    const MassMatrices masses(fine, reinterpret_cast<PetscFE>(fe));
    const std::vector<Element> elements = ownedElements(fine, field);
    const InterpolationRows weights(interpolation, elements);
    // Every function of a coarse cell is alive on each of its children, so they identify it.
    std::map<std::vector<PetscInt>, std::vector<const Element *>> coarseCells;
    for (const Element &element : elements) {
      std::vector<PetscInt> parents;
      for (const PetscInt unknown : element.unknowns)
        weights.forWeights(unknown, [&](PetscInt parent, double) { parents.push_back(parent); });
      sortDistinct(parents);
      if (!parents.empty()) coarseCells[parents].push_back(&element);
    }
    for (const auto &[parents, children] : coarseCells)
      addCoarseCell(parents, children, weights, masses, diagonal, [&](PetscInt row, PetscInt column, double value) {
        rows.push_back(row);
        columns.push_back(column);
        values.push_back(value);
      });
  }
  TRY(VecAssemblyBegin(diagonal));
  TRY(VecAssemblyEnd(diagonal));
  PetscReal smallest = 0;
  TRY(VecMin(diagonal, nullptr, &smallest));
  REQUIRE(smallest > 0, comm, PETSC_ERR_ARG_WRONG,
          "The l2 projection needs nested spaces; choose another with -tao_rmtr_projection");

  Owned<Mat> projection;
  PetscInt fineSize = 0, coarseSize = 0;
  TRY(MatGetLocalSize(interpolation, &fineSize, &coarseSize));
  TRY(MatCreate(comm, projection.put()));
  TRY(MatSetSizes(projection, coarseSize, fineSize, PETSC_DETERMINE, PETSC_DETERMINE));
  TRY(MatSetType(projection, MATAIJ));
  TRY(MatSetPreallocationCOO(projection, static_cast<PetscCount>(values.size()), rows.data(), columns.data()));
  TRY(MatSetValuesCOO(projection, values.data(), ADD_VALUES));
  TRY(VecReciprocal(diagonal));
  TRY(MatDiagonalScale(projection, diagonal, nullptr));
  return projection;
}

} // namespace taormtr
