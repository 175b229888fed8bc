#include "phasefield/problem.hpp"

#include <cmath>

namespace phasefield {

struct Problem::Level {
  Owned<DM> dm;
  std::unique_ptr<Discretisation> space;
  std::unique_ptr<Assembler> assembler;
};

struct Problem::Callback {
  Problem &problem;
  std::size_t level;
  TaoRMTREnergy energy;

  // A coarse mesh cannot resolve the fine crack, so its own length scale grows with its cells. The modified energy
  // drops the crack's term altogether.
  Law law() const {
    Law law = problem.law_;
    if (problem.settings_.coarseLengthScale == CoarseLengthScale::mesh)
      law.lengthScale = std::ldexp(law.lengthScale, static_cast<int>(problem.finest() - level));
    if (energy == TAO_RMTR_ENERGY_MODIFIED) law.toughness = 0;
    return law;
  }

  static PetscErrorCode objectiveAndGradient(Tao, Vec x, PetscReal *f, Vec g, void *context) {
    const auto &self = *static_cast<Callback *>(context);
    return guarded([&] { *f = self.problem.assemblerOf(self.level).gradient(self.law(), x, g).total(); });
  }

  static PetscErrorCode hessian(Tao, Vec x, Mat, Mat, void *context) {
    const auto &self = *static_cast<Callback *>(context);
    return guarded([&] { self.problem.assemblerOf(self.level).hessian(self.law(), x); });
  }

  static PetscErrorCode hasCrack(Tao, Vec x, PetscBool *modified, void *context) {
    const auto &problem = *static_cast<Problem *>(context);
    return guarded([&] { *modified = petscBool(problem.largestDamage(x) > problem.settings_.switchDamage); });
  }
};

Problem::Problem(MPI_Comm comm, const Settings &settings) : settings_(settings), law_(settings.law) {
  for (Owned<DM> &dm : createLevels(comm, settings.mesh, settings.groups()))
    levels_.push_back(std::make_unique<Level>(Level{std::move(dm), nullptr, nullptr}));
  if (law_.lengthScale == 0) law_.lengthScale = settings.lengthScaleFactor * space().longestEdge();
}

Problem::~Problem() = default;

const Discretisation &Problem::spaceOf(std::size_t level) {
  Level &parts = *levels_[level];
  if (!parts.space) parts.space = std::make_unique<Discretisation>(parts.dm);
  return *parts.space;
}

Assembler &Problem::assemblerOf(std::size_t level) {
  std::unique_ptr<Assembler> &assembler = levels_[level]->assembler;
  if (!assembler)
    assembler = settings_.backend == Backend::tuned ? createTunedAssembler(spaceOf(level), settings_.instructions)
                                                    : createReferenceAssembler(spaceOf(level));
  return *assembler;
}

double Problem::largestDamage(Vec x) const {
  const int size = levels_.back()->space->blockSize();
  const Reader values(x);
  double largest = 0;
  for (PetscInt i = size - 1; i < values.size(); i += size) largest = std::max(largest, values[i]);
  return maxOver(commOf(x), largest);
}

void Problem::setCallbacks(Tao tao) {
  Callback *context = callbacks_.emplace_back(new Callback{*this, finest(), TAO_RMTR_ENERGY_FULL}).get();
  TRY(TaoSetObjectiveAndGradient(tao, nullptr, Callback::objectiveAndGradient, context));
  TRY(TaoSetHessian(tao, assembler().matrix(), assembler().matrix(), Callback::hessian, context));
}

void Problem::describeLevels(Tao tao) {
  // Without refinements the solver is left to find algebraic levels.
  if (!hasType(tao, TAORMTR) || levels_.size() == 1) return;
  TRY(TaoRMTRSetLevels(tao, static_cast<PetscInt>(levels_.size())));
  TRY(TaoRMTRSetModelSwitch(tao, Callback::hasCrack, this));
  for (std::size_t level = 0; level < finest(); ++level)
    for (const TaoRMTREnergy energy : {TAO_RMTR_ENERGY_FULL, TAO_RMTR_ENERGY_MODIFIED}) {
      Callback *context = callbacks_.emplace_back(new Callback{*this, level, energy}).get();
      const auto index = static_cast<PetscInt>(level);
      TRY(TaoRMTRSetLevelObjectiveAndGradient(tao, index, energy, Callback::objectiveAndGradient, context));
      TRY(TaoRMTRSetLevelHessian(tao, index, energy, assemblerOf(level).matrix(), Callback::hessian, context));
    }
}

} // namespace phasefield
