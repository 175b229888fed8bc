#include "tao/rmtr/qp/multigrid_solver.hpp"

#include <algorithm>
#include <cmath>

namespace taormtr {

struct MultigridSolver::Workspace {
  explicit Workspace(Vec like)
      : free(duplicate(like)), residual(duplicate(like)), preconditioned(duplicate(like)), search(duplicate(like)),
        searchProduct(duplicate(like)), direction(duplicate(like)), directionProduct(duplicate(like)),
        gradientStep(like, 1, 0) {}

  Owned<Vec> free, residual, preconditioned, search, searchProduct, direction, directionProduct;
  ProjectedCG gradientStep;
};

MultigridSolver::MultigridSolver(const Hierarchy &hierarchy, CoarseLinearSolver &coarseSolver,
                                 MultigridSettings settings)
    : hierarchy_(hierarchy), coarseSolver_(coarseSolver), settings_(settings), multigrid_(hierarchy, coarseSolver),
      workspaces_(hierarchy.size()) {}

MultigridSolver::~MultigridSolver() = default;

MultigridSolver::Workspace &MultigridSolver::workspace(PetscInt level) {
  if (!workspaces_[level]) workspaces_[level] = std::make_unique<Workspace>(hierarchy_.createVector(level));
  return *workspaces_[level];
}

void MultigridSolver::setMatrix(Mat entries) {
  matrix_ = BlockMatrix(entries, hierarchy_.blockSize());
  matrixLoaded_ = false;
}

MultigridSolver::Outcome MultigridSolver::solve(BoxQuadratic &quadratic, Goal goal) {
  if (!std::exchange(matrixLoaded_, true)) multigrid_.setMatrix(hierarchy_.finest(), matrix_);
  return solveOn(hierarchy_.finest(), quadratic, goal);
}

// Conjugate gradients, which ignore the bounds but stop early once they are clearly on the wrong face.
// Leaves the direction and its product in the workspace. Returns false if it found none.
bool MultigridSolver::findDirection(Workspace &work, const BoxQuadratic &quadratic, double gradientNorm, Goal goal,
                                    double &length, Outcome &outcome) {
  constexpr double enoughOnWrongFace = 0.1;
  MPI_Comm comm = quadratic.comm();
  {
    const Reader g(quadratic.gradient()), free(work.free);
    const Writer r(work.residual), d(work.direction), hd(work.directionProduct), p(work.search);
    for (PetscInt i = 0; i < g.size(); ++i) {
      r[i] = -free[i] * g[i];
      d[i] = hd[i] = p[i] = 0;
    }
  }
  length = 1;
  double residualNorm = gradientNorm, previous = 1;
  for (PetscInt step = 0; step < settings_.maxKrylovSteps; ++step) {
    const double current = multigrid_.apply(work.residual, residualNorm, work.preconditioned);
    ++outcome.cycles;
    if (!(current > 0 && std::isfinite(current))) return step > 0;
    TRY(VecAYPX(work.search, current / previous, work.preconditioned));
    previous = current;
    TRY(MatMult(quadratic.hessian().action, work.search, work.searchProduct));
    const double curvature = dot(work.search, work.searchProduct);
    if (!std::isfinite(curvature)) return step > 0;
    double alpha = current / curvature;
    if (curvature <= 0) {
      outcome.leftConvexRegion = true;
      alpha = goal.radius / norm(work.search, NORM_INFINITY);
    }

    double squares = 0, outside = 0, largest = 0;
    {
      const Reader p(work.search), hp(work.searchProduct), free(work.free);
      const Reader s(quadratic.step()), low(quadratic.lower()), up(quadratic.upper());
      const Writer r(work.residual), d(work.direction), hd(work.directionProduct);
#pragma omp simd reduction(+ : squares, outside) reduction(max : largest)
      for (PetscInt i = 0; i < r.size(); ++i) {
        const double move = d[i] += alpha * p[i], size = std::abs(move);
        hd[i] += alpha * hp[i];
        r[i] -= alpha * free[i] * hp[i];
        squares += r[i] * r[i];
        outside += (move < low[i] - s[i]) | (move > up[i] - s[i]) ? 1.0 : 0.0;
        largest = size > largest ? size : largest;
      }
    }
    const auto [allSquares, allOutside, beyondRadius] = sumsOver(comm, squares, outside, largest > goal.radius);
    residualNorm = std::sqrt(allSquares);
    if (beyondRadius > 0) {
      outcome.leftConvexRegion = true;
      length = goal.radius / maxOver(comm, largest);
    }
    if (outcome.leftConvexRegion || residualNorm <= goal.gradientNorm) break;
    if (allOutside > 0 && residualNorm <= enoughOnWrongFace * gradientNorm) break;
  }
  return true;
}

MultigridSolver::Outcome MultigridSolver::solveOn(PetscInt level, BoxQuadratic &quadratic, Goal goal) {
  Workspace &work = workspace(level);
  Outcome outcome;
  double gradientNorm = quadratic.markFree(work.free);
  for (PetscInt round = 0; round < settings_.maxRounds && gradientNorm > 0; ++round) {
    const double before = quadratic.reduction();
    multigrid_.relax(quadratic, gradientNorm, work.direction);
    quadratic.search(work.direction, 1, nullptr);
    gradientNorm = quadratic.markFree(work.free);
    if (gradientNorm > 0) {
      outcome.unsettled = multigrid_.truncate(work.free);
      double length = 1;
      if (findDirection(work, quadratic, gradientNorm, goal, length, outcome))
        quadratic.search(work.direction, length, work.directionProduct);
    }
    // The sweeps skip unknowns that have no curvature, and single precision can overflow.
    if (!(quadratic.reduction() > before)) work.gradientStep.solve(quadratic);
    gradientNorm = quadratic.markFree(work.free);
    if (gradientNorm <= goal.gradientNorm || outcome.leftConvexRegion || !(quadratic.reduction() > before)) break;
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
