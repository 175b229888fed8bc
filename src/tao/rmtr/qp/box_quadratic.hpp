// The subproblem: minimise q(s) = g.s + s.Hs/2 over a box that holds s = 0, and the state of its solution.
#pragma once

#include "support/parallel.hpp"
#include "support/simd.hpp"
#include "tao/rmtr/base/vectors.hpp"
#include "tao/rmtr/qp/dominant_rows.hpp"
#include "tao/rmtr/qp/projected_search.hpp"

#include <petscmat.h>

namespace taormtr {

struct Hessian {
  Mat action = nullptr;                   // multiplies exactly
  Mat entries = nullptr;                  // is assembled and may be approximate; null if there is none
  const DominantRows *dominant = nullptr; // null if there are none
  bool quasiNewton = false;
  bool lowRank = false; // the action is the entries and a term of low rank

  bool exactProducts() const { return action == entries || lowRank; }
};

// The step only ever moves inside the box and downhill, so a solver may stop at any time.
class BoxQuadratic {
public:
  // The radius counts in `units`, which has one for each unknown or is null.
  explicit BoxQuadratic(Vec like, Vec units = nullptr);

  // Sets the box to the steps that keep x within its bounds and within the radius.
  void confine(Vec x, Vec lower, Vec upper, double radius);
  // Closes the box on some unknowns.
  void hold(const std::vector<PetscInt> &unknowns);
  // Collective. Starts from s = 0, but solves the Hessian's dominant rows and closes the box on them.
  void start(Hessian hessian, Vec gradient);
  // Collective. Solves those rows again, for the others' present step.
  void finish();
  // Collective. Scales a step that exceeds the radius, and says so. The gradient is that of start().
  bool shrinkTo(double radius, Vec gradient);

  MPI_Comm comm() const { return comm_; }
  const Hessian &hessian() const { return hessian_; }
  Vec lower() const { return lower_; }
  Vec upper() const { return upper_; }
  Vec step() const { return step_; }
  // g + Hs
  Vec gradient() const { return gradient_; }
  // Collective. The least radius that holds the step.
  double stepSize() const;
  // -q(s)
  double reduction() const { return reduction_; }
  // For a solver that has moved the step and the gradient itself.
  void addReduction(double reduction) { reduction_ += reduction; }

  // 0 if the bounds keep an unknown from moving downhill, and 1 otherwise. `below` and `above` lead to the bounds.
  template <class T>
  static ALWAYS_INLINE T freedom(T gradient, T below, T above) {
    const T notDown = gradient < 0 ? above : above - below, room = gradient > 0 ? -below : notDown;
    return room > 0 ? T{1} : T{0};
  }
  // Collective. The norm of the gradient where no bound binds.
  double freeGradientNorm() const;
  // Collective. The same, and sets `free` to each unknown's freedom.
  double markFree(Vec free) const;

  enum class Move { none, straight, bent };
  // Collective. Backtracks from `length` along the projection of s + t direction onto the box.
  // `product` is H direction, or null.
  Move search(Vec direction, double length, Vec product);
  // Collective. Goes to the lowest point along a direction, or as far as the box lets it where q curves downwards.
  Move descend(Vec direction, Vec product);
  // Collective. A length at which the direction's largest entry crosses the whole box.
  double lengthAcross(Vec direction) const;

private:
  void holdDominantRows();
  Vec wholeProduct();

  MPI_Comm comm_;
  // Of the dominant rows, at s = 0.
  std::vector<DominantRows::Room> heldRooms_;
  std::vector<double> heldGradient_;
  Hessian hessian_;
  Owned<Vec> units_, lower_, upper_, step_, gradient_, move_, moveProduct_;
  double reduction_ = 0;
};

// Collective. 1 / |diagonal|, made safe against zeros; all ones if the Hessian shows no diagonal.
void jacobiWeights(const Hessian &hessian, Vec weights);

class QuadraticSolver {
public:
  virtual ~QuadraticSolver() = default;
  // Collective. Lowers the quadratic from where it stands. Returns the number of iterations.
  virtual PetscInt solve(BoxQuadratic &quadratic) = 0;
};

} // namespace taormtr
