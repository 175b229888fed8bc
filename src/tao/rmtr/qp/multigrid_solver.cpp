#include "tao/rmtr/qp/multigrid_solver.hpp"

#include <algorithm>
#include <cmath>

namespace taormtr {

// Marks the nodes, each of `nodeSize` unknowns, that lie in some of a matrix's own block rows. Also gives their share.
static std::pair<NodeFlags, double> flagRows(Mat matrix, IS blockRows, int nodeSize) {
  PetscInt first = 0, end = 0, size = 1, count = 0;
  const PetscInt *rows = nullptr;
  TRY(MatGetOwnershipRange(matrix, &first, &end));
  TRY(MatGetBlockSize(matrix, &size));
  TRY(ISGetLocalSize(blockRows, &count));
  TRY(ISGetIndices(blockRows, &rows));
  NodeFlags flags((end - first) / nodeSize, 0);
  std::string problem;
  for (PetscInt k = 0; k < count && problem.empty(); ++k)
    if (rows[k] < first / size || rows[k] >= end / size)
      problem = format("The Hessian's update names block row %" PetscInt_FMT ", which is not its rank's", rows[k]);
    else
      for (PetscInt c = 0; c < size; c += nodeSize) flags[(rows[k] * size + c - first) / nodeSize] = 1;
  TRY(ISRestoreIndices(blockRows, &rows));
  const auto [problems, flagged, all] =
      sumsOver(commOf(matrix), problem.size(), std::count(flags.begin(), flags.end(), 1), flags.size());
  if (problems > 0) RAISE_IF_ANY(commOf(matrix), PETSC_ERR_ARG_OUTOFRANGE, problem);
  return {std::move(flags), flagged / all};
}

MultigridSolver::MultigridSolver(const Hierarchy &hierarchy, CoarseLinearSolver &coarseSolver,
                                 MultigridSettings settings)
    : hierarchy_(hierarchy), coarseSolver_(coarseSolver), settings_(settings), multigrid_(hierarchy, coarseSolver),
      single_(multigrid_), directions_(multigrid_, settings.maxKrylovSteps) {}

double MultigridSolver::setMatrix(Mat entries, IS changed) {
  const int wanted = hierarchy_.blockSize(), stored = BlockMatrix::storedBlockSize(entries);
  matrix_ = wanted == 1 && stored > 1 ? scalarCopy_.of({entries, stored}) : BlockMatrix(entries, wanted);
  if (!changed) {
    matrixLoaded_ = false;
    return 1;
  }
  const auto [rows, share] = flagRows(entries, changed, wanted);
  if (matrixLoaded_) multigrid_.updateMatrix(matrix_, rows);
  return share;
}

Outcome MultigridSolver::solve(BoxQuadratic &quadratic, Goal goal, int sweeps) {
  if (!std::exchange(matrixLoaded_, true)) multigrid_.setMatrix(hierarchy_.finest(), matrix_);
  goal.cycles.most = std::min(goal.cycles.most, settings_.maxCycles);
  return solveOnTop(quadratic, std::move(goal), sweeps);
}

Outcome MultigridSolver::solveOnTop(BoxQuadratic &quadratic, Goal goal, int sweeps) {
  // In V-cycles, as measured for each size of block. A product by stencils is so cheap that it is never worth saving.
  const int size = hierarchy_.blockSize();
  const double costOfCoarseLevels = size > 1 ? std::pow(size - 1, 2)
                                    : anyOver(quadratic.comm(), hierarchy_.product(hierarchy_.finest()).usesStencils())
                                        ? 0
                                        : 3;
  Outcome outcome;
  double gradientNorm = quadratic.freeGradientNorm();
  bool loaded = false, stopped = false;
  for (PetscInt round = 0; round < settings_.maxRounds && gradientNorm > 0 && !stopped; ++round) {
    if (!std::exchange(loaded, true)) single_.load(quadratic, gradientNorm);
    const double before = single_.reduction();
    for (int sweep = 0; sweep < (round == 0 ? sweeps : 1); ++sweep) directions_.sweep(single_);
    if (single_.gradientNorm() > 0) {
      outcome.unsettled =
          multigrid_.truncate(single_.arrays().free, costOfCoarseLevels > 0 ? wastedCycles_ / costOfCoarseLevels : 1);
      const SearchDirections::Newton newton = directions_.newton(single_, goal);
      goal.cycles = {0, goal.cycles.most - newton.cycles};
      stopped = newton.stopped || goal.cycles.most <= 0;
      outcome.cycles += newton.cycles;
      if (!multigrid_.lagging()) freshCycles_ = newton.cycles;
      wastedCycles_ =
          multigrid_.lagging() ? wastedCycles_ + 1 + std::max<PetscInt>(0, newton.cycles - freshCycles_) : 0;
      outcome.negativeCurvature = newton.negativeCurvature;
      outcome.cutShort = newton.negativeCurvature || newton.reachedRadius;
    }
    gradientNorm = single_.gradientNorm();
    // The sweeps skip unknowns that have no curvature, and single precision can overflow.
    if (!(single_.reduction() > before)) {
      single_.store(quadratic);
      loaded = false;
      const double stuck = quadratic.reduction();
      ProjectedCG(quadratic.step(), 1, 0).solve(quadratic);
      gradientNorm = quadratic.freeGradientNorm();
      if (!(quadratic.reduction() > stuck)) break;
    }
    if (gradientNorm <= goal.gradientNorm || outcome.cutShort) break;
  }
  if (loaded) single_.store(quadratic);
  if (goal.cycles.most <= 0) outcome.unsettled = 0; // the bounds had no time to settle
  outcome.reachedGoal = gradientNorm <= goal.gradientNorm;
  return outcome;
}

void MultigridSolver::nest(PetscInt level, BoxQuadratic &quadratic, const BlockMatrix &matrix, double radius) {
  constexpr double coarseTolerance = 1e-2;
  const BlockMatrix &coarseMatrix = multigrid_.coarsen(level, matrix);
  const Prolongation &prolongation = hierarchy_.prolongation(level);
  const Owned<Vec> coarseGradient = hierarchy_.createVector(level - 1);
  BoxQuadratic coarse(coarseGradient);
  prolongation.restrictGradient(quadratic.gradient(), coarseGradient);
  prolongation.sampleBounds(quadratic.lower(), quadratic.upper(), coarse.lower(), coarse.upper());
  coarse.start({coarseMatrix.mat(), coarseMatrix.mat()}, coarseGradient);
  if (level == 1)
    ActiveSet(coarseGradient, coarseSolver_, 50, coarseTolerance).solve(coarse);
  else {
    nest(level - 1, coarse, coarseMatrix, radius);
    multigrid_.setMatrix(level - 1, coarseMatrix);
    solveOnTop(coarse, {coarseTolerance * coarse.freeGradientNorm(), radius}, 1);
  }
  const Owned<Vec> direction = duplicate(quadratic.step());
  prolongation.interpolate(coarse.step(), direction);
  quadratic.search(direction, 1, nullptr);
}

void MultigridSolver::startFromCoarseLevels(BoxQuadratic &quadratic, double radius) {
  matrixLoaded_ = false;
  nest(hierarchy_.finest(), quadratic, matrix_, radius);
}

std::string MultigridSolver::description() const {
  return format("at most %d rounds of a projected sweep and %d CG steps with the truncated V-cycle",
                static_cast<int>(settings_.maxRounds), static_cast<int>(settings_.maxKrylovSteps));
}

} // namespace taormtr
