#include "quartic.hpp"

#include <petscdmda.h>

#include <algorithm>
#include <cstdio>

Owned<DM> createGrid(const GridShape &shape) {
  std::vector<PetscInt> sizes = shape.sizes;
  sizes.resize(3, 1);
  const DMBoundaryType boundary = shape.periodic ? DM_BOUNDARY_PERIODIC : DM_BOUNDARY_NONE;
  Owned<DM> grid;
  TRY(DMDACreate(PETSC_COMM_WORLD, grid.put()));
  TRY(DMSetDimension(grid, static_cast<PetscInt>(shape.sizes.size())));
  TRY(DMDASetSizes(grid, sizes[0], sizes[1], sizes[2]));
  TRY(DMDASetBoundaryType(grid, boundary, sizes[1] > 1 ? boundary : DM_BOUNDARY_NONE,
                          sizes[2] > 1 ? boundary : DM_BOUNDARY_NONE));
  TRY(DMDASetDof(grid, shape.components));
  TRY(DMDASetStencilType(grid, DMDA_STENCIL_STAR));
  TRY(DMDASetStencilWidth(grid, 1));
  TRY(DMSetUp(grid));
  return grid;
}

static void assemble(Mat matrix) {
  TRY(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
  TRY(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
  TRY(MatSetOption(matrix, MAT_SYMMETRIC, PETSC_TRUE));
}

Owned<Mat> gridMatrix(DM grid, double shift) {
  DMDALocalInfo info;
  Owned<Mat> matrix;
  TRY(DMDAGetLocalInfo(grid, &info));
  TRY(DMCreateMatrix(grid, matrix.put()));
  const PetscInt sizes[] = {info.mx, info.my, info.mz};
  const auto add = [&](MatStencil row, MatStencil column, double value) {
    TRY(MatSetValuesStencil(matrix, 1, &row, 1, &column, &value, ADD_VALUES));
  };
  for (PetscInt point = 0; point < info.xm * info.ym * info.zm; ++point)
    for (PetscInt c = 0; c < info.dof; ++c) {
      const MatStencil row{info.zs + point / info.xm / info.ym, info.ys + point / info.xm % info.ym,
                           info.xs + point % info.xm, c};
      add(row, row, 2.0 * static_cast<double>(info.dim) + shift);
      for (PetscInt other = 0; other < info.dof; ++other) add(row, {row.k, row.j, row.i, other}, 1e-3);
      for (PetscInt axis = 0; axis < info.dim; ++axis)
        for (const PetscInt side : {-1, 1}) {
          MatStencil column = row;
          PetscInt &index = axis == 0 ? column.i : axis == 1 ? column.j : column.k;
          index += side;
          if (info.bx == DM_BOUNDARY_PERIODIC || (index >= 0 && index < sizes[axis])) add(row, column, -1);
        }
    }
  assemble(matrix);
  return matrix;
}

Owned<Mat> randomGraphMatrix(PetscInt size, int seed, double shift) {
  Owned<Mat> matrix;
  TRY(MatCreateAIJ(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, size, size, std::min<PetscInt>(size, 30), nullptr,
                   std::min<PetscInt>(size, 30), nullptr, matrix.put()));
  for (PetscInt edge = 0; rankOf(PETSC_COMM_WORLD) == 0 && edge < 2 * size; ++edge) {
    const auto reach = static_cast<PetscInt>(edge % 2 ? 1 + 12 * noise(seed, edge) : 1);
    const PetscInt ends[] = {edge / 2, (edge / 2 + reach) % size};
    const double weight = 0.1 + noise(seed + 1, edge), block[] = {weight, -weight, -weight, weight};
    TRY(MatSetValues(matrix, 2, ends, 2, ends, block, ADD_VALUES));
  }
  assemble(matrix);
  TRY(MatShift(matrix, shift));
  return matrix;
}

Owned<Mat> lineInterpolation(PetscInt coarse) {
  PetscInt fine = 2 * coarse + 1, ownedFine = PETSC_DECIDE, ownedCoarse = PETSC_DECIDE;
  TRY(PetscSplitOwnership(PETSC_COMM_WORLD, &ownedFine, &fine));
  TRY(PetscSplitOwnership(PETSC_COMM_WORLD, &ownedCoarse, &coarse));
  const Partition rows(PETSC_COMM_WORLD, ownedFine);
  SparseRows weights;
  for (PetscInt row = rows.first(); row < rows.first() + ownedFine; ++row) {
    if (row % 2) weights.add(row / 2, 1);
    if (row % 2 == 0 && row > 0) weights.add(row / 2 - 1, 0.5);
    if (row % 2 == 0 && row + 1 < fine) weights.add(row / 2, 0.5);
    weights.endRow();
  }
  return matrixFromRows(PETSC_COMM_WORLD, weights, ownedCoarse);
}

Quartic::Quartic(Mat matrix, int seed, double quartic) : A(share(matrix)), quartic(quartic) {
  DM grid = nullptr;
  TRY(MatGetDM(matrix, &grid));
  TRY(grid ? DMCreateGlobalVector(grid, x.put()) : MatCreateVecs(matrix, x.put(), nullptr));
  TRY(VecZeroEntries(x));
  TRY(MatDuplicate(matrix, MAT_COPY_VALUES, H.put()));
  b = randomLike(x, seed, -0.1, 0.2);
  lower = duplicate(x);
  upper = duplicate(x);
  fill(lower, [&](PetscInt i) { return noise(seed + 1, i) < 0.3 ? PETSC_NINFINITY : -0.2 * noise(seed + 2, i); });
  fill(upper, [&](PetscInt i) {
    const double kind = noise(seed + 1, i);
    return kind > 0.99 ? -0.2 * noise(seed + 2, i) : kind > 0.7 ? PETSC_INFINITY : 0.2 + 0.3 * noise(seed + 3, i);
  });
}

PetscErrorCode Quartic::objectiveAndGradient(Tao, Vec x, PetscReal *f, Vec g, void *context) {
  return guarded([&] {
    const Quartic &self = *static_cast<Quartic *>(context);
    TRY(MatMult(self.A, x, g));
    const Reader at(x), load(self.b);
    const Writer gradient(g);
    double sum = 0;
    for (PetscInt i = 0; i < at.size(); ++i) {
      const double cube = self.quartic * at[i] * at[i] * at[i];
      sum += at[i] * (gradient[i] / 2 - load[i] + cube / 4);
      gradient[i] += cube - load[i];
    }
    *f = sumOver(PETSC_COMM_WORLD, sum) + self.offset;
  });
}

PetscErrorCode Quartic::hessian(Tao, Vec x, Mat, Mat, void *context) {
  return guarded([&] {
    Quartic &self = *static_cast<Quartic *>(context);
    ++self.hessianCalls;
    const Owned<Vec> diagonal = duplicate(x);
    TRY(VecPointwiseMult(diagonal, x, x));
    TRY(VecScale(diagonal, 3 * self.quartic));
    TRY(MatCopy(self.A, self.H, SAME_NONZERO_PATTERN));
    TRY(MatDiagonalSet(self.H, diagonal, ADD_VALUES));
  });
}

Owned<Tao> Quartic::createTao(const char *type, bool withHessian) {
  const auto record = [](Tao tao, void *context) {
    return guarded([&] {
      Quartic &self = *static_cast<Quartic *>(context);
      PetscReal value = 0;
      TRY(objectiveAndGradient(tao, self.x, &value, duplicate(self.x), &self));
      self.values.push_back(value);
      const Reader at(self.x), low(self.lower), up(self.upper);
      for (PetscInt i = 0; i < at.size(); ++i) self.feasible = self.feasible && at[i] >= low[i] && at[i] <= up[i];
    });
  };
  Owned<Tao> tao;
  TRY(TaoCreate(PETSC_COMM_WORLD, tao.put()));
  TRY(TaoSetType(tao, type));
  TRY(TaoSetSolution(tao, x));
  TRY(TaoSetVariableBounds(tao, lower, upper));
  TRY(TaoSetObjectiveAndGradient(tao, nullptr, objectiveAndGradient, this));
  if (withHessian) TRY(TaoSetHessian(tao, H, H, hessian, this));
  TRY(TaoSetTolerances(tao, 1e-10, 0, 0));
#if PETSC_VERSION_GE(3, 21, 0)
  TRY(TaoMonitorSet(tao, record, this, nullptr));
#else
  TRY(TaoSetMonitor(tao, record, this, nullptr));
#endif
  TRY(TaoSetFromOptions(tao));
  return tao;
}

double Quartic::criticality() const {
  const Owned<Vec> g = duplicate(x);
  PetscReal value = 0;
  TRY(objectiveAndGradient(nullptr, x, &value, g, const_cast<Quartic *>(this)));
  const Owned<Vec> projected = plus(x, -1, g);
  TRY(VecPointwiseMax(projected, projected, lower));
  TRY(VecPointwiseMin(projected, projected, upper));
  return norm(plus(projected, -1, x));
}

PetscInt Quartic::solveAndCheck(Tao tao, double tolerance) {
  values.clear();
  TRY(TaoSolve(tao));
  EXPECT_GT(reasonOf(tao), 0);
  EXPECT_LE(criticality(), 1.01 * tolerance);
  EXPECT_TRUE(feasible);
  for (std::size_t k = 1; k < values.size(); ++k)
    EXPECT_LE(values[k], values[k - 1] + 1e-13 * std::abs(values[k - 1])) << "iteration " << k;
  return static_cast<PetscInt>(values.size()) - 1;
}

Owned<Vec> Quartic::stockSolution() {
  const ScopedOptions options("-tao_gatol 1e-9 -tao_max_it 500 -tao_bnk_pc_type jacobi");
  Quartic copy = *this;
  copy.x = duplicate(x);
  TRY(VecZeroEntries(copy.x));
  TRY(TaoSolve(copy.createTao(TAOBNTR)));
  EXPECT_LT(copy.criticality(), 1e-6) << "the stock solver failed";
  return copy.x;
}

std::string viewOf(Tao tao) {
  std::FILE *file = std::tmpfile();
  {
    Owned<PetscViewer> viewer;
    TRY(PetscViewerASCIIOpenWithFILE(PETSC_COMM_WORLD, file, viewer.put()));
    TRY(TaoView(tao, viewer));
  }
  std::string text(std::ftell(file), ' ');
  std::rewind(file);
  text.resize(std::fread(text.data(), 1, text.size(), file));
  std::fclose(file);
  broadcast(PETSC_COMM_WORLD, text);
  return text;
}

TaoConvergedReason reasonOf(Tao tao) {
  TaoConvergedReason reason = TAO_CONTINUE_ITERATING;
  TRY(TaoGetConvergedReason(tao, &reason));
  return reason;
}

PetscInt levelsOf(Tao tao) {
  PetscInt levels = 0;
  TRY(TaoRMTRGetLevels(tao, &levels));
  return levels;
}
