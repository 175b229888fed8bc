// The quartic with Dirichlet values, as programs with different habits would hand it to a solver.
#pragma once

#include "quartic.hpp"

struct Habits {
  enum class Solver { tao, snes, snesWithObjective };
  enum class Conditions { bounds, eliminated, rows, penalty, integratedPenalty };
  // `replaced` is a new matrix at each call. `inGradient` is reallocated by each gradient, and the call does nothing.
  // `lowRank` is a MATLRC that has taken a part of one diagonal entry out of the sparse matrix.
  enum class Matrix { aij, baij, nest, shell, replaced, inGradient, lowRank };
  enum class Values { exact, offset, single, stale };

  Solver solver = Solver::tao;
  Conditions conditions = Conditions::bounds;
  Matrix matrix = Matrix::aij;
  Values values = Values::exact;
  bool secondOrder = false;
  bool floats = false; // nothing holds it, and the constants are attached as the null space
  bool withDM = true, withBounds = true, startsAtValues = false;
  bool copiesIntoSolution = false, hessianIgnoresItsPoint = false, updatesLoad = false;
  double energyUnit = 1, lengthUnit = 1, penalty = 1e30;

  static Habits random(int seed);
  std::string describe() const;
};

// All tolerances are PETSc's defaults.
class HabitualProgram {
public:
  HabitualProgram(const Habits &habits, int seed, const GridShape &shape = {{25, 22}});

  // Returns the reason.
  int solve();
  void changeMatrix(Habits::Matrix kind);
  // From a stock solver's solution of the plainly stated problem.
  double relativeError();

  Habits habits;
  Quartic plain;
  Owned<Vec> x;
  Owned<Tao> tao;
  Owned<SNES> snes;
  PetscInt iterations = 0;
  int strayHessians = 0; // that were asked for away from the last gradient's point

private:
  void letGo(int seed);
  void createTao();
  void createSnes();
  PetscInt splitRow() const;
  void handOverMatrix();
  double evaluate(Vec at, Vec gradient);
  void assemble(Vec at);
  void hessian(Vec at);
  void update(PetscInt iteration);

  std::vector<PetscInt> fixed_; // global numbers of this rank's Dirichlet unknowns
  Owned<Vec> isFixed_, values_, lastPoint_, lower_, upper_;
  Owned<Vec> floatingSolution_;
  Owned<MatNullSpace> constants_;
  Owned<Mat> assembled_, given_, penalties_, column_;
  bool loadIsFinal_ = false;
};
