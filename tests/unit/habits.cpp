#include "habits.hpp"

using Conditions = Habits::Conditions;
using Matrix = Habits::Matrix;

Habits Habits::random(int seed) {
  int draws = 0;
  const auto below = [&](int count) { return static_cast<int>(count * noise(seed, draws++)); };
  Habits habits;
  habits.solver = static_cast<Solver>(below(3));
  habits.conditions = static_cast<Conditions>(below(5));
  habits.matrix = static_cast<Matrix>(below(6));
  for (bool *flag : {&habits.withDM, &habits.withBounds, &habits.startsAtValues, &habits.copiesIntoSolution,
                     &habits.hessianIgnoresItsPoint, &habits.updatesLoad})
    *flag = below(2);
  // Products alone do not show a block of rows.
  if (habits.matrix == Matrix::shell && habits.conditions == Conditions::integratedPenalty) habits.matrix = Matrix::aij;
  habits.energyUnit = std::pow(1e6, below(5) - 2);
  habits.lengthUnit = std::pow(1e3, below(5) - 2);
  habits.penalty = std::pow(10, 10 + below(35));
  habits.values = static_cast<Values>(std::max(below(7) - 3, 0));
  habits.secondOrder = below(4) == 0;
  if (below(2) && habits.matrix == Matrix::aij && habits.conditions != Conditions::integratedPenalty)
    habits.matrix = Matrix::lowRank;
  habits.floats = below(6) == 0 && habits.matrix != Matrix::lowRank;
  if (habits.floats) {
    habits.withBounds = false;
    habits.conditions = Conditions::rows;
  }
  return habits;
}

std::string Habits::describe() const {
  return format("solver %d, conditions %d, matrix %d, DM %d, bounds %d, at values %d, copies %d, ignores point %d, "
                "updates %d, units %g and %g, penalty %g, values %d, second order %d, floats %d",
                static_cast<int>(solver), static_cast<int>(conditions), static_cast<int>(matrix), withDM, withBounds,
                startsAtValues, copiesIntoSolution, hessianIgnoresItsPoint, updatesLoad, energyUnit, lengthUnit,
                penalty, static_cast<int>(values), secondOrder, floats);
}

static Owned<Mat> matrixFor(const Habits &habits, const GridShape &shape) {
  Owned<Mat> matrix = gridMatrix(createGrid(shape));
  if (!habits.withDM) TRY(MatSetDM(matrix, nullptr));
  return matrix;
}

HabitualProgram::HabitualProgram(const Habits &given, int seed, const GridShape &shape)
    : habits(given), plain(matrixFor(given, shape), seed), x(duplicate(plain.x)), isFixed_(duplicate(x)),
      values_(randomLike(x, seed + 7, 0.5, 1)), lastPoint_(duplicate(x)), lower_(duplicate(x)), upper_(duplicate(x)) {
  fill(isFixed_, [&](PetscInt i) { return !habits.floats && noise(seed + 8, i / 5) < 0.05; });
  if (habits.floats) letGo(seed);
  const PetscInt first = Partition(PETSC_COMM_WORLD, localSize(x)).first();
  {
    const Writer low(plain.lower), up(plain.upper), givenLow(lower_), givenUp(upper_), start(x), values(values_);
    const Reader fixed(isFixed_);
    for (PetscInt i = 0; i < fixed.size(); ++i) {
      values[i] *= fixed[i];
      if (fixed[i] != 0) fixed_.push_back(first + i);
      if (fixed[i] != 0 || !habits.withBounds) {
        low[i] = fixed[i] != 0 ? values[i] : -HUGE_VAL;
        up[i] = fixed[i] != 0 ? values[i] : HUGE_VAL;
      }
      const bool hidden = fixed[i] != 0 && habits.conditions != Conditions::bounds;
      givenLow[i] = hidden || low[i] <= PETSC_NINFINITY ? PETSC_NINFINITY : low[i] * habits.lengthUnit;
      givenUp[i] = hidden || up[i] >= PETSC_INFINITY ? PETSC_INFINITY : up[i] * habits.lengthUnit;
      start[i] = habits.startsAtValues ? values[i] * habits.lengthUnit : 0;
      low[i] = std::max<double>(low[i], PETSC_NINFINITY);
      up[i] = std::min<double>(up[i], PETSC_INFINITY);
    }
  }
  TRY(MatSetOption(plain.A, MAT_SYMMETRIC, PETSC_FALSE));
  // A mass matrix on the fixed unknowns, or its diagonal.
  TRY(MatDuplicate(plain.A, MAT_COPY_VALUES, penalties_.put()));
  TRY(MatScale(penalties_, habits.conditions == Conditions::integratedPenalty ? -1.0 / 6 : 0));
  TRY(MatDiagonalSet(penalties_, isFixed_, INSERT_VALUES));
  TRY(MatDiagonalScale(penalties_, isFixed_, isFixed_));
  TRY(MatScale(penalties_, habits.conditions >= Conditions::penalty ? habits.penalty : 0));
  TRY(MatDuplicate(plain.A, MAT_COPY_VALUES, assembled_.put()));
  habits.solver == Habits::Solver::tao ? createTao() : createSnes();
  changeMatrix(habits.matrix);
  Tao inner = tao;
  if (snes) TRY(SNESRMTRGetTao(snes, &inner));
  TRY(TaoRMTRSetSecondOrder(inner, petscBool(habits.secondOrder)));
}

// The load is made from a solution without a mean.
void HabitualProgram::letGo(int seed) {
  const Owned<Vec> minusOnes = duplicate(x);
  TRY(VecSet(minusOnes, -1));
  TRY(MatDiagonalSet(plain.A, times(plain.A, minusOnes), ADD_VALUES));
  TRY(MatNullSpaceCreate(PETSC_COMM_WORLD, PETSC_TRUE, 0, nullptr, constants_.put()));
  floatingSolution_ = randomLike(x, seed, 0, 1);
  TRY(MatNullSpaceRemove(constants_, floatingSolution_));
  plain.b = times(plain.A, floatingSolution_);
  plain.quartic = 0;
}

void HabitualProgram::createTao() {
  const auto both = [](Tao, Vec at, PetscReal *f, Vec g, void *self) {
    return guarded([&] { *f = static_cast<HabitualProgram *>(self)->evaluate(at, g); });
  };
  const auto onUpdate = [](Tao, PetscInt iteration, void *self) {
    return guarded([&] { static_cast<HabitualProgram *>(self)->update(iteration); });
  };
  TRY(TaoCreate(PETSC_COMM_WORLD, tao.put()));
  TRY(TaoSetType(tao, TAORMTR));
  TRY(TaoSetSolution(tao, x));
  TRY(TaoSetObjectiveAndGradient(tao, nullptr, both, this));
  if (habits.withBounds || habits.conditions == Conditions::bounds) TRY(TaoSetVariableBounds(tao, lower_, upper_));
  if (habits.updatesLoad) TRY(TaoSetUpdate(tao, onUpdate, this));
  TRY(TaoSetFromOptions(tao));
}

void HabitualProgram::createSnes() {
  const auto residual = [](SNES, Vec at, Vec r, void *self) {
    return guarded([&] { static_cast<HabitualProgram *>(self)->evaluate(at, r); });
  };
  const auto objective = [](SNES, Vec at, PetscReal *f, void *self) {
    return guarded([&] { *f = static_cast<HabitualProgram *>(self)->evaluate(at, duplicate(at)); });
  };
  const auto onUpdate = [](SNES solver, PetscInt iteration) {
    HabitualProgram *self = nullptr;
    PetscCall(SNESGetApplicationContext(solver, &self));
    return guarded([&] { self->update(iteration); });
  };
  TRY(SNESCreate(PETSC_COMM_WORLD, snes.put()));
  TRY(SNESSetApplicationContext(snes, this));
  TRY(SNESSetFunction(snes, duplicate(x), residual, this));
  // As a program does that leaves the choice to the options. The first type's convergence test stays.
  TRY(SNESSetType(snes, habits.withBounds ? SNESVINEWTONRSLS : SNESNEWTONLS));
  TRY(SNESSetType(snes, SNESRMTR));
  if (habits.solver == Habits::Solver::snesWithObjective) TRY(SNESSetObjective(snes, objective, this));
  if (habits.withBounds || habits.conditions == Conditions::bounds) TRY(SNESVISetVariableBounds(snes, lower_, upper_));
  if (habits.updatesLoad) TRY(SNESSetUpdate(snes, onUpdate));
  TRY(SNESSetFromOptions(snes));
}

PetscInt HabitualProgram::splitRow() const {
  PetscInt row = 0;
  PetscReal least = 0;
  TRY(VecMin(isFixed_, &row, &least));
  return row;
}

void HabitualProgram::changeMatrix(Matrix kind) {
  habits.matrix = kind;
  Mat block = assembled_;
  if (kind == Matrix::shell)
    TRY(MatCreateComposite(PETSC_COMM_WORLD, 1, &block, given_.put()));
  else if (kind == Matrix::nest)
    TRY(MatCreateNest(PETSC_COMM_WORLD, 1, nullptr, 1, nullptr, &block, given_.put()));
  else if (kind == Matrix::lowRank) {
    TRY(MatCreateDense(PETSC_COMM_WORLD, localSize(x), PETSC_DECIDE, PETSC_DETERMINE, 1, nullptr, column_.put()));
    TRY(MatSetValue(column_, splitRow(), 0, std::sqrt(habits.energyUnit) / habits.lengthUnit, INSERT_VALUES));
    TRY(MatAssemblyBegin(column_, MAT_FINAL_ASSEMBLY));
    TRY(MatAssemblyEnd(column_, MAT_FINAL_ASSEMBLY));
    TRY(MatCreateLRC(block, column_, nullptr, nullptr, given_.put()));
  } else if (kind == Matrix::baij)
    TRY(MatConvert(block, MATBAIJ, MAT_INITIAL_MATRIX, given_.put()));
  else
    TRY(MatDuplicate(block, MAT_COPY_VALUES, given_.put()));
  handOverMatrix();
}

void HabitualProgram::handOverMatrix() {
  const auto ofTao = [](Tao, Vec at, Mat, Mat, void *self) {
    return guarded([&] { static_cast<HabitualProgram *>(self)->hessian(at); });
  };
  const auto ofSnes = [](SNES, Vec at, Mat, Mat, void *self) {
    return guarded([&] { static_cast<HabitualProgram *>(self)->hessian(at); });
  };
  TRY(MatSetNullSpace(given_, constants_));
  TRY(tao ? TaoSetHessian(tao, given_, given_, ofTao, this) : SNESSetJacobian(snes, given_, given_, ofSnes, this));
}

void HabitualProgram::update(PetscInt iteration) { loadIsFinal_ = loadIsFinal_ || iteration >= 1; }

double HabitualProgram::evaluate(Vec at, Vec gradient) {
  if (habits.copiesIntoSolution) TRY(VecCopy(at, x));
  TRY(VecCopy(at, lastPoint_));
  const Owned<Vec> y = plus(at, 0, at), miss = duplicate(at);
  TRY(VecScale(y, 1 / habits.lengthUnit));
  TRY(VecPointwiseMult(miss, isFixed_, plus(y, -1, values_)));
  Quartic loaded = plain;
  if (habits.updatesLoad && !loadIsFinal_) loaded.b = plus(plain.b, -0.5, plain.b);
  PetscReal value = 0, ignored = 0;
  TRY(Quartic::objectiveAndGradient(nullptr, y, &value, gradient, &loaded));
  if (habits.conditions == Conditions::eliminated)
    TRY(Quartic::objectiveAndGradient(nullptr, plus(y, -1, miss), &ignored, gradient, &loaded));
  value += dot(miss, times(penalties_, miss)) / 2;
  TRY(MatMultAdd(penalties_, miss, gradient, gradient));
  TRY(VecScale(gradient, habits.energyUnit / habits.lengthUnit));
  if (habits.conditions == Conditions::eliminated || habits.conditions == Conditions::rows) {
    const Reader fixed(isFixed_), point(at), wanted(values_);
    const Writer g(gradient);
    for (PetscInt i = 0; i < g.size(); ++i)
      if (fixed[i] != 0) g[i] = point[i] - wanted[i] * habits.lengthUnit;
  }
  if (habits.matrix == Matrix::inGradient) assemble(at);
  if (habits.values == Habits::Values::offset) value += 1e13;
  if (habits.values == Habits::Values::single && std::abs(value) < 1e30) value = static_cast<float>(value);
  return habits.energyUnit * (habits.values == Habits::Values::stale ? 1 : value);
}

void HabitualProgram::assemble(Vec at) {
  const Owned<Vec> y = plus(at, 0, at);
  TRY(VecScale(y, 1 / habits.lengthUnit));
  TRY(Quartic::hessian(nullptr, y, nullptr, nullptr, &plain));
  Owned<Mat> matrix;
  TRY(MatDuplicate(plain.H, MAT_COPY_VALUES, matrix.put()));
  TRY(MatAXPY(matrix, 1, penalties_, SAME_NONZERO_PATTERN));
  TRY(MatScale(matrix, habits.energyUnit / std::pow(habits.lengthUnit, 2)));
  const auto count = static_cast<PetscInt>(fixed_.size());
  if (habits.conditions == Conditions::rows) TRY(MatZeroRows(matrix, count, fixed_.data(), 1, nullptr, nullptr));
  if (habits.conditions == Conditions::eliminated)
    TRY(MatZeroRowsColumns(matrix, count, fixed_.data(), 1, nullptr, nullptr));
  if (habits.matrix == Matrix::lowRank) {
    const PetscInt row = splitRow();
    if (rankOf(PETSC_COMM_WORLD) == 0)
      TRY(MatSetValue(matrix, row, row, -habits.energyUnit / std::pow(habits.lengthUnit, 2), ADD_VALUES));
    TRY(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
    TRY(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
  }
  TRY(MatSetNullSpace(given_, nullptr)); // a change of pattern would drop it, and leak it
  if (habits.matrix == Matrix::replaced) {
    given_ = matrix;
    handOverMatrix();
  } else if (habits.matrix == Matrix::inGradient) {
    TRY(MatZeroEntries(given_));
    TRY(MatAXPY(given_, 1, matrix, DIFFERENT_NONZERO_PATTERN));
  } else {
    const bool wrapped =
        habits.matrix == Matrix::shell || habits.matrix == Matrix::nest || habits.matrix == Matrix::lowRank;
    TRY(MatCopy(matrix, wrapped ? assembled_ : given_, DIFFERENT_NONZERO_PATTERN));
  }
  TRY(MatSetNullSpace(given_, constants_));
}

void HabitualProgram::hessian(Vec at) {
  strayHessians += norm(plus(at, -1, lastPoint_)) > 0;
  if (habits.matrix != Matrix::inGradient) assemble(habits.hessianIgnoresItsPoint ? lastPoint_.get() : at);
}

int HabitualProgram::solve() {
  if (tao) {
    TRY(TaoSolve(tao));
    TRY(TaoGetIterationNumber(tao, &iterations));
  } else {
    TRY(SNESSolve(snes, nullptr, x));
    TRY(SNESGetIterationNumber(snes, &iterations));
  }
  EXPECT_EQ(norm(plus(x, -1, lastPoint_)), 0) << "the program's state is not that of the solution";
  SNESConvergedReason reason = SNES_CONVERGED_ITERATING;
  if (snes) TRY(SNESGetConvergedReason(snes, &reason));
  return tao ? static_cast<int>(reasonOf(tao)) : reason;
}

double HabitualProgram::relativeError() {
  const Owned<Vec> expected = habits.floats ? plus(floatingSolution_, 0, x) : plain.stockSolution();
  TRY(VecScale(expected, habits.lengthUnit));
  return relativeGap(x, expected);
}
