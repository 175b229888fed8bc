// The solver inside PETSc's other solvers. The problem is -laplacian(u) + u^3 = 30 on a DMDA, with u = 1 on the
// boundary as zeroed rows.
#include "quartic.hpp"

#include <petscdmda.h>
#include <petscts.h>

namespace {

bool onBoundary(const DMDALocalInfo &grid, PetscInt i, PetscInt j) {
  return i == 0 || j == 0 || i == grid.mx - 1 || j == grid.my - 1;
}

// The grid of a subdomain knows the whole grid's size.
PetscErrorCode localResidual(DMDALocalInfo *grid, void *in, void *out, void *context) {
  auto **u = static_cast<double **>(in), **r = static_cast<double **>(out);
  const double area = 1.0 / static_cast<double>((grid->mx - 1) * (grid->my - 1)),
               load = *static_cast<double *>(context);
  for (PetscInt j = grid->ys; j < grid->ys + grid->ym; ++j)
    for (PetscInt i = grid->xs; i < grid->xs + grid->xm; ++i)
      r[j][i] = onBoundary(*grid, i, j) ? u[j][i] - 1
                                        : 4 * u[j][i] - u[j][i - 1] - u[j][i + 1] - u[j - 1][i] - u[j + 1][i] +
                                              area * (std::pow(u[j][i], 3) - load);
  return static_cast<PetscErrorCode>(0);
}

PetscErrorCode localJacobian(DMDALocalInfo *grid, void *in, Mat action, Mat entries, void *) {
  auto **u = static_cast<double **>(in);
  const double area = 1.0 / static_cast<double>((grid->mx - 1) * (grid->my - 1));
  for (PetscInt j = grid->ys; j < grid->ys + grid->ym; ++j)
    for (PetscInt i = grid->xs; i < grid->xs + grid->xm; ++i) {
      const MatStencil star[] = {{0, j, i, 0}, {0, j, i - 1, 0}, {0, j, i + 1, 0}, {0, j - 1, i, 0}, {0, j + 1, i, 0}};
      const bool fixed = onBoundary(*grid, i, j);
      const double values[] = {fixed ? 1 : 4 + 3 * area * u[j][i] * u[j][i], -1, -1, -1, -1};
      PetscCall(MatSetValuesStencil(entries, 1, star, fixed ? 1 : 5, star, values, INSERT_VALUES));
    }
  for (Mat matrix : {entries, action}) {
    PetscCall(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
    PetscCall(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
  }
  return static_cast<PetscErrorCode>(0);
}

struct Membrane {
  Membrane() {
    TRY(DMDASetUniformCoordinates(grid, 0, 1, 0, 1, 0, 1));
    TRY(DMCreateGlobalVector(grid, u.put()));
    TRY(DMDASNESSetFunctionLocal(grid, INSERT_VALUES, localResidual, &load));
    TRY(DMDASNESSetJacobianLocal(grid, localJacobian, nullptr));
    TRY(SNESCreate(PETSC_COMM_WORLD, snes.put()));
    TRY(SNESSetDM(snes, grid));
    TRY(SNESSetFromOptions(snes));
  }

  Vec solve() {
    SNESConvergedReason reason = SNES_CONVERGED_ITERATING;
    TRY(VecZeroEntries(u));
    TRY(SNESSolve(snes, nullptr, u));
    TRY(SNESGetConvergedReason(snes, &reason));
    EXPECT_GT(reason, 0);
    return u;
  }

  double load = 30;
  Owned<DM> grid = createGrid({{17, 17}});
  Owned<Vec> u;
  Owned<SNES> snes;
};

Owned<Vec> solveWith(const std::string &text) {
  const ScopedOptions options(text);
  return share(Membrane().solve());
}

// Allen-Cahn into its steady state, where every step's first residual is round-off.
Owned<Vec> relax(const std::string &text) {
  const ScopedOptions options(text);
  Quartic problem(gridMatrix(createGrid({{21, 19}}), -0.5), 1);
  const auto function = [](TS, PetscReal, Vec u, Vec rate, Vec r, void *context) {
    PetscReal value = 0;
    PetscCall(Quartic::objectiveAndGradient(nullptr, u, &value, r, context));
    return VecAXPY(r, 1, rate);
  };
  const auto jacobian = [](TS, PetscReal, Vec u, Vec, PetscReal shift, Mat H, Mat, void *context) {
    PetscCall(Quartic::hessian(nullptr, u, nullptr, nullptr, context));
    return MatShift(H, shift);
  };
  Owned<TS> ts;
  TRY(TSCreate(PETSC_COMM_WORLD, ts.put()));
  TRY(TSSetIFunction(ts, duplicate(problem.x), function, &problem));
  TRY(TSSetIJacobian(ts, problem.H, problem.H, jacobian, &problem));
  TRY(TSSetTimeStep(ts, 1));
  TRY(TSSetMaxTime(ts, 60));
  TRY(TSSetExactFinalTime(ts, TS_EXACTFINALTIME_MATCHSTEP));
  TRY(TSSetFromOptions(ts));
  TRY(VecSet(problem.x, 0.3));
  TRY(TSSolve(ts, problem.x));
  return problem.x;
}

// The load at which the membrane's peak is 2.
double fitLoad(const std::string &text) {
  const ScopedOptions options(text);
  Membrane membrane;
  const auto misfit = [](Tao, Vec load, PetscReal *f, void *context) {
    return guarded([&] {
      auto &inner = *static_cast<Membrane *>(context);
      inner.load = Reader(load)[0];
      *f = 1e3 * std::pow(norm(inner.solve(), NORM_INFINITY) - 2, 2);
    });
  };
  Owned<Vec> load;
  Owned<Tao> outer;
  TRY(VecCreateSeq(PETSC_COMM_SELF, 1, load.put()));
  TRY(VecSet(load, 30));
  TRY(TaoCreate(PETSC_COMM_SELF, outer.put()));
  TRY(TaoSetSolution(outer, load));
  TRY(TaoSetObjective(outer, misfit, &membrane));
  TRY(TaoSetFromOptions(outer));
  TRY(TaoSolve(outer));
  EXPECT_GT(reasonOf(outer), 0);
  return Reader(load)[0];
}

} // namespace

TEST(Nesting, InsideOtherSnesTypes) {
  const Owned<Vec> expected = solveWith("-snes_type newtonls -snes_rtol 1e-12");
  for (const char *text :
       {"-snes_type rmtr", "-snes_type rmtr -snes_mf", "-snes_type rmtr -snes_fd_color",
        "-snes_type rmtr -snes_mf_operator", "-snes_type rmtr -snes_lag_jacobian 3",
        "-snes_type rmtr -npc_snes_type rmtr -snes_npc_side right", "-snes_type ngmres -npc_snes_type rmtr",
        "-snes_type nrichardson -npc_snes_type rmtr -npc_snes_max_it 30",
        "-snes_type newtonls -npc_snes_type rmtr -snes_npc_side right",
        "-snes_type composite -snes_composite_type multiplicative -snes_composite_sneses rmtr,newtonls",
        "-snes_type fas -snes_fas_levels 3 -fas_levels_snes_type rmtr -fas_coarse_snes_type rmtr",
        "-snes_type nasm -snes_nasm_type restrict -da_overlap 3 -sub_snes_type rmtr -snes_max_it 200"}) {
    SCOPED_TRACE(text);
    EXPECT_LT(relativeGap(solveWith(text), expected), 1e-6);
  }
}

TEST(Nesting, InsideATS) {
  for (const std::string type : {"beuler", "cn", "bdf", "arkimex"}) {
    const std::string common = "-ts_adapt_type none -ts_type " + type;
    EXPECT_LT(relativeGap(relax(common + " -snes_type rmtr"), relax(common + " -ksp_rtol 1e-10")), 1e-7) << type;
  }
}

TEST(Nesting, UnderATaoWhoseOptionsAreNotMeantForIt) {
  const std::string common = "-tao_fd_gradient -tao_fd_delta 1e-3 -tao_gatol 1e-4 -snes_rtol 1e-12 ";
  const double expected = fitLoad(common + "-tao_type lmvm");
  EXPECT_NEAR(fitLoad(common + "-tao_type lmvm -snes_type rmtr"), expected, 1e-3);
  EXPECT_NEAR(fitLoad(common + "-tao_type rmtr -snes_type rmtr"), expected, 1e-3);
}

TEST(Nesting, TheSnesAndItsKSPCountAlike) {
  const ScopedOptions options("-snes_type rmtr");
  Membrane membrane;
  membrane.solve();
  KSP ksp = nullptr;
  PetscInt ofSnes = 0, ofKsp = 0;
  TRY(SNESGetLinearSolveIterations(membrane.snes, &ofSnes));
  TRY(SNESGetKSP(membrane.snes, &ksp));
  TRY(KSPGetTotalIterations(ksp, &ofKsp));
  EXPECT_GT(ofSnes, 0);
  EXPECT_EQ(ofKsp, ofSnes);
}
