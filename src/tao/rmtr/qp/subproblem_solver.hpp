// What the accelerated cycle needs from a solver of its subproblems. All methods are collective.
#pragma once

#include "tao/rmtr/qp/box_quadratic.hpp"

#include <functional>
#include <memory>

namespace taormtr {

// Of the V-cycles of one subproblem.
struct CycleRange {
  PetscInt least = 0, most = PETSC_MAX_INT;
};

struct Goal {
  double gradientNorm; // of the free unknowns
  double radius;
  bool followsConcavity = true; // otherwise the solver stops before a direction of negative curvature
  double horizon = 0;           // a lower norm that the same Hessian is likely to be asked for; 0 if there is none
  bool doubted = false;         // the last model was poor, for which the solver's precision may be to blame
  CycleRange cycles{};
  // Hears of the norm before and after each V-cycle.
  std::function<bool(double, double)> allowsMore = nullptr;
};

struct Outcome {
  PetscInt cycles = 0;
  bool reachedGoal = false;
  bool negativeCurvature = false;
  bool cutShort = false; // by that, or by the radius
  double unsettled = 0;  // nodes that the last round's bounds caught or released
};

class SubproblemSolver {
public:
  virtual ~SubproblemSolver() = default;
  // `changed` has the block rows that differ from the last call's, or is null on every rank. Returns their share.
  virtual double setMatrix(Mat entries, IS changed) = 0;
  // `sweeps` is how much relaxation the gradient needs first.
  virtual Outcome solve(BoxQuadratic &quadratic, Goal goal, int sweeps) = 0;
  // Moves along the solution of the same problem on coarser levels, which finds the active bounds at little cost.
  virtual void startFromCoarseLevels(BoxQuadratic &, double /* radius */) {}
  virtual std::string description() const = 0;
  virtual void view(PetscViewer) const {}
  // In which it measures the radius for each unknown; null if all are one.
  virtual Vec units() const { return nullptr; }
};

// Without levels the residual's fall says little about the smooth error, so it must be steep.
constexpr double solvedShareOnOneLevel = 1e-2;

// For a problem that is tiny, or does not coarsen. The solver works to its own tolerance.
class OneLevelSolver : public SubproblemSolver {
public:
  OneLevelSolver(std::unique_ptr<QuadraticSolver> solver, std::string description)
      : solver_(std::move(solver)), description_(std::move(description)) {}

  double setMatrix(Mat, IS) override { return 1; }
  Outcome solve(BoxQuadratic &quadratic, Goal goal, int sweeps) override;
  std::string description() const override { return description_; }

private:
  std::unique_ptr<QuadraticSolver> solver_;
  std::string description_;
};

} // namespace taormtr
