#include "tao/rmtr/qp/multigrid_solver.hpp"

#include <algorithm>
#include <cmath>

namespace taormtr {

// Marks the nodes, each of `nodeSize` unknowns, that lie in some of a matrix's own block rows.
static NodeFlags flagRows(Mat matrix, IS blockRows, int nodeSize) {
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
  RAISE_IF_ANY(commOf(matrix), PETSC_ERR_ARG_OUTOFRANGE, problem);
  return flags;
}

struct MultigridSolver::Workspace {
  explicit Workspace(Vec like) : free(duplicate(like)), direction(duplicate(like)), product(duplicate(like)) {}

  Owned<Vec> free, direction, product;
};

MultigridSolver::MultigridSolver(const Hierarchy &hierarchy, CoarseLinearSolver &coarseSolver,
                                 MultigridSettings settings)
    : hierarchy_(hierarchy), coarseSolver_(coarseSolver), settings_(settings), multigrid_(hierarchy, coarseSolver),
      directions_(multigrid_, settings.maxKrylovSteps), workspaces_(hierarchy.size()) {}

MultigridSolver::~MultigridSolver() = default;

MultigridSolver::Workspace &MultigridSolver::workspace(PetscInt level) {
  if (!workspaces_[level]) workspaces_[level] = std::make_unique<Workspace>(hierarchy_.createVector(level));
  return *workspaces_[level];
}

void MultigridSolver::setMatrix(Mat entries, IS changed) {
  const int wanted = hierarchy_.blockSize(), stored = BlockMatrix::storedBlockSize(entries);
  matrix_ = wanted == 1 && stored > 1 ? scalarCopy_.of({entries, stored}) : BlockMatrix(entries, wanted);
  if (changed && matrixLoaded_)
    multigrid_.updateMatrix(matrix_, flagRows(entries, changed, wanted));
  else
    matrixLoaded_ = false;
}

MultigridSolver::Outcome MultigridSolver::solve(BoxQuadratic &quadratic, Goal goal) {
  if (!std::exchange(matrixLoaded_, true)) multigrid_.setMatrix(hierarchy_.finest(), matrix_);
  return solveOn(hierarchy_.finest(), quadratic, goal);
}

MultigridSolver::Outcome MultigridSolver::solveOn(PetscInt level, BoxQuadratic &quadratic, Goal goal) {
  Workspace &work = workspace(level);
  Outcome outcome;
  // In V-cycles. A scalar product is so cheap that it is never worth saving.
  const PetscInt costOfCoarseLevels = hierarchy_.blockSize() > 1 ? 4 : 0;
  double gradientNorm = quadratic.markFree(work.free);
  for (PetscInt round = 0; round < settings_.maxRounds && gradientNorm > 0; ++round) {
    const double before = quadratic.reduction();
    directions_.sweep(quadratic, gradientNorm, work.direction, work.product);
    quadratic.search(work.direction, 1, work.product);
    gradientNorm = quadratic.markFree(work.free);
    if (gradientNorm > 0) {
      outcome.unsettled = multigrid_.truncate(work.free, round == 0 && wastedCycles_ < costOfCoarseLevels);
      const SearchDirections::Newton newton =
          directions_.newton(quadratic, work.free, gradientNorm, goal, work.direction, work.product);
      outcome.cycles += newton.cycles;
      if (!multigrid_.lagging()) freshCycles_ = newton.cycles;
      wastedCycles_ =
          multigrid_.lagging() ? wastedCycles_ + 1 + std::max<PetscInt>(0, newton.cycles - freshCycles_) : 0;
      outcome.negativeCurvature = newton.negativeCurvature;
      outcome.cutShort = newton.negativeCurvature || newton.reachedRadius;
      if (newton.length > 0) quadratic.search(work.direction, newton.length, work.product);
    }
    // The sweeps skip unknowns that have no curvature, and single precision can overflow.
    if (!(quadratic.reduction() > before)) ProjectedCG(work.free, 1, 0).solve(quadratic);
    gradientNorm = quadratic.markFree(work.free);
    if (gradientNorm <= goal.gradientNorm || outcome.cutShort || !(quadratic.reduction() > before)) break;
  }
  outcome.reachedGoal = gradientNorm <= goal.gradientNorm;
  return outcome;
}

PetscInt MultigridSolver::nest(PetscInt level, BoxQuadratic &quadratic, const BlockMatrix &matrix, double radius) {
  constexpr double coarseTolerance = 1e-2;
  const BlockMatrix &coarseMatrix = multigrid_.coarsen(level, matrix);
  Mat interpolation = hierarchy_[level].interpolation;
  const Owned<Vec> coarseGradient = hierarchy_.createVector(level - 1);
  BoxQuadratic coarse(coarseGradient);
  TRY(MatMultTranspose(interpolation, quadratic.gradient(), coarseGradient));
  hierarchy_.prolongation(level).sampleBounds(quadratic.lower(), quadratic.upper(), coarse.lower(), coarse.upper());
  coarse.start({coarseMatrix.mat(), coarseMatrix.mat()}, coarseGradient);
  PetscInt cycles = 0;
  if (level == 1)
    ActiveSet(coarseGradient, coarseSolver_, 50, coarseTolerance).solve(coarse);
  else {
    cycles = nest(level - 1, coarse, coarseMatrix, radius);
    multigrid_.setMatrix(level - 1, coarseMatrix);
    const double start = coarse.markFree(workspace(level - 1).free);
    solveOn(level - 1, coarse, {coarseTolerance * start, radius});
  }
  Vec direction = workspace(level).direction;
  TRY(MatMult(interpolation, coarse.step(), direction));
  quadratic.search(direction, 1, nullptr);
  return cycles;
}

PetscInt MultigridSolver::startFromCoarseLevels(BoxQuadratic &quadratic, double radius) {
  matrixLoaded_ = false;
  return nest(hierarchy_.finest(), quadratic, matrix_, radius);
}

} // namespace taormtr
