#include "phasefield/solve/problem.hpp"

#include "phasefield/model/materials.hpp"
#include "phasefield/model/rigid_motions.hpp"
#include "phasefield/physics/density.hpp"
#include "phasefield/solve/staggered.hpp"

#include <cmath>

namespace phasefield {

struct Problem::Level {
  Owned<DM> dm;
  Owned<Mat> interpolation{};
  std::unique_ptr<Discretisation> space{};
  std::unique_ptr<TunedAssembler> tuned{};
  std::unique_ptr<Assembler> reference{};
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
    law.chargesCracks = energy == TAO_RMTR_ENERGY_FULL;
    return law;
  }

  // The coarse energies need no forces, because a coarse model's coupling term would cancel them.
  static PetscErrorCode objectiveAndGradient(Tao, Vec x, PetscReal *f, Vec g, void *context) {
    const auto &self = *static_cast<Callback *>(context);
    return guarded([&] {
      *f = self.level == self.problem.finest()
               ? self.problem.evaluate(x, g)
               : self.problem.assemblerOf(self.level).gradient(self.law(), x, g).total();
    });
  }

  static PetscErrorCode hessian(Tao, Vec x, Mat, Mat, void *context) {
    const auto &self = *static_cast<Callback *>(context);
    return guarded([&] {
      Assembler &assembler = self.problem.assemblerOf(self.level);
      assembler.hessian(self.law(), x);
      if (std::optional<ScalarCopy> &copy = self.problem.scalarHessian_)
        copy->of({assembler.matrix(), self.problem.space().blockSize()});
    });
  }

  static PetscErrorCode updateHessian(Tao, Vec x, Mat, IS *rows, void *context) {
    auto &problem = *static_cast<Problem *>(context);
    return guarded([&] {
      *rows = problem.tuned()
                  .updateHessian(Fields::both, problem.law_, x, problem.reassemblyTolerance(Fields::both))
                  .release();
    });
  }

  static PetscErrorCode hasCrack(Tao, Vec x, PetscBool *modified, void *context) {
    const auto &problem = *static_cast<Problem *>(context);
    return guarded([&] { *modified = petscBool(problem.largestDamage(x) > problem.settings_.switchDamage); });
  }
};

Problem::Problem(MPI_Comm comm, const Settings &settings) : settings_(settings), law_(settings.law) {
  for (Owned<DM> &dm : createLevels(comm, settings.mesh, settings.groups()))
    levels_.push_back(std::make_unique<Level>(Level{std::move(dm)}));
  if (law_.lengthScale == 0) {
    double longest = 0;
    for (std::size_t cell = 0; cell < space().cells(); ++cell) longest = std::max(longest, space().longestEdge(cell));
    law_.lengthScale = settings.lengthScaleFactor * maxOver(comm, longest);
  }
  measureScales();
  forces_ = assembleForces(space(), settings);
  if (settings.loads.pressure != 0) mouths_.emplace(space());
}

Problem::~Problem() = default;

void Problem::measureScales() {
  description_ = format("%s, split %s, length scale %.10g, residual stiffness %.10g",
                        crackModelNames[static_cast<int>(law_.model)], splitNames[static_cast<int>(law_.split)],
                        law_.lengthScale, law_.residualStiffness);
  double toughness = scales_.softest = PETSC_MAX_REAL;
  for (const Material &material : assignMaterials(space(), settings_, true).table) {
    scales_.softest = std::min(scales_.softest, 2 * material.mu);
    scales_.stiffest = std::max(scales_.stiffest, material.lambda + 2 * material.mu);
    toughness = std::min(toughness, material.toughness);
    description_ += format("; lambda %.10g, mu %.10g, Gc %.10g", material.lambda, material.mu, material.toughness);
  }
  const double extent = space().extent();
  scales_.crackEnergy = toughness * std::pow(extent, space().dimension() - 1);
  scales_.ruptureDisplacement = std::sqrt(toughness * extent / scales_.softest);
  if (settings_.scaleDisplacement) unit_ = scales_.ruptureDisplacement;
}

Mat Problem::interpolation(std::size_t level) {
  Level &fine = *levels_[level];
  if (!fine.interpolation) TRY(TaoRMTRCreateInterpolation(levels_[level - 1]->dm, fine.dm, fine.interpolation.put()));
  return fine.interpolation;
}

const Discretisation &Problem::spaceOf(std::size_t level) const {
  Level &parts = *levels_[level];
  if (!parts.space) parts.space = std::make_unique<Discretisation>(parts.dm);
  return *parts.space;
}

// The elastic energy is homogeneous of degree two in the strain, so the moduli can absorb the displacement's unit.
CellMaterials Problem::scaledMaterials(std::size_t level) const {
  CellMaterials materials = assignMaterials(spaceOf(level), settings_, level == finest());
  for (Material &material : materials.table) {
    material.lambda *= unit_ * unit_;
    material.mu *= unit_ * unit_;
  }
  return materials;
}

TunedAssembler &Problem::tuned(std::size_t level) {
  std::unique_ptr<TunedAssembler> &assembler = levels_[level]->tuned;
  if (!assembler)
    assembler = std::make_unique<TunedAssembler>(spaceOf(level), scaledMaterials(level), settings_.instructions);
  return *assembler;
}

Assembler &Problem::assemblerOf(std::size_t level) {
  if (settings_.backend == Backend::tuned) return tuned(level);
  std::unique_ptr<Assembler> &assembler = levels_[level]->reference;
  if (!assembler) assembler = createReferenceAssembler(spaceOf(level), scaledMaterials(level));
  return *assembler;
}

void Problem::setLoad(double load) {
  load_ = load;
  law_.pressure = settings_.loads.pressure * load * unit_;
}

double Problem::evaluate(Vec x, Vec gradient, Energies *parts) {
  const Energies energies = assemblerOf(finest()).gradient(law_, x, gradient);
  if (parts) *parts = energies;
  return energies.total() - subtractForces(x, gradient);
}

double Problem::subtractForces(Vec x, Vec gradient, const std::vector<PetscInt> *places) const {
  if (!hasForces()) return 0;
  const Reader at(x);
  const Writer g(gradient);
  double work = 0;
  for (PetscInt i = 0; i < g.size(); ++i) {
    const PetscInt unknown = places ? (*places)[i] : i;
    const double force = appliedForce(unknown) + mouthForce(unknown);
    g[i] -= force;
    work += force * at[i];
  }
  return sumOver(space().comm(), work);
}

// Alternate minimisation loses more sweeps to an inexact Hessian than the accelerated cycle loses steps.
double Problem::reassemblyTolerance(Fields fields) const {
  return settings_.reassemblyTolerance.value_or(fields == Fields::both ? 0.1 : 0.03);
}

const BlockMatrix &Problem::fieldHessian(Fields field, Vec x) {
  if (reassemblyTolerance(field) == 0) return tuned().hessianOf(field, law_, x);
  tuned().updateHessian(field, law_, x, reassemblyTolerance(field));
  return tuned().matrixOf(field);
}

double Problem::largestDamage(Vec x) const {
  const int size = space().blockSize();
  const Reader values(x);
  double largest = 0;
  for (PetscInt i = size - 1; i < values.size(); i += size) largest = std::max(largest, values[i]);
  return maxOver(commOf(x), largest);
}

double Problem::crackVolume(Vec x) { return unit_ * tuned().survey(law_, x, nullptr); }

std::vector<CellMeans> Problem::cellMeans(Vec x) {
  Law solid = law_;
  solid.pressure = 0;
  std::vector<CellMeans> means;
  tuned().survey(solid, x, &means);
  for (CellMeans &cell : means)
    for (float &stress : cell.stress) stress = static_cast<float>(stress / unit_);
  return means;
}

void Problem::setCallbacks(Tao tao) {
  Callback *context = callbacks_.emplace_back(new Callback{*this, finest(), TAO_RMTR_ENERGY_FULL}).get();
  TRY(TaoSetObjectiveAndGradient(tao, nullptr, Callback::objectiveAndGradient, context));
  TRY(TaoSetApplicationContext(tao, this));
  if (hasType(tao, staggeredType)) return;
  Mat matrix = assemblerOf(finest()).matrix();
  if (!hasType(tao, TAORMTR) && settings_.backend == Backend::tuned)
    matrix = scalarHessian_.emplace().of({matrix, space().blockSize()}).mat();
  TRY(TaoSetHessian(tao, matrix, matrix, Callback::hessian, context));
  if (settings_.backend == Backend::tuned && reassemblyTolerance(Fields::both) > 0)
    TRY(TaoRMTRSetHessianUpdate(tao, Callback::updateHessian, this));
  TRY(TaoRMTRSetCoordinates(tao, space().createCoordinateVector()));
  // For PETSc's own algebraic multigrid.
  PetscBool chosen = PETSC_FALSE;
  TRY(PetscOptionsHasName(nullptr, nullptr, "-tao_rmtr_amg_pc_type", &chosen));
  if (chosen || (levels() == 1 && !hasType(tao, TAORMTR))) attachRigidMotions(space(), matrix);
  if (hasType(tao, TAORMTR) && levels() > 1) return describeLevels(tao);
  // Without refinements, rmtr is left to find algebraic levels, which only the Galerkin model can use.
  char model[64] = TAORMTRMODELGALERKIN;
  PetscBool given = PETSC_FALSE;
  TRY(PetscOptionsGetString(nullptr, nullptr, "-tao_rmtr_model", model, sizeof model, &given));
  if (!hasType(tao, TAORMTR) || !given || std::string(model) == TAORMTRMODELGALERKIN) return;
  warn(space().comm(),
       format("the model %s needs coarse meshes from -dm_refine_hierarchy, so the solver has one level", model));
  TRY(TaoRMTRSetLevels(tao, 1));
}

void Problem::describeLevels(Tao tao) {
  TRY(TaoRMTRSetLevels(tao, static_cast<PetscInt>(levels_.size())));
  TRY(TaoRMTRSetModelSwitch(tao, Callback::hasCrack, this));
  for (std::size_t level = 1; level <= finest(); ++level)
    TRY(TaoRMTRSetInterpolation(tao, static_cast<PetscInt>(level), interpolation(level)));
  for (std::size_t level = 0; level < finest(); ++level)
    for (const TaoRMTREnergy energy : {TAO_RMTR_ENERGY_FULL, TAO_RMTR_ENERGY_MODIFIED}) {
      Callback *context = callbacks_.emplace_back(new Callback{*this, level, energy}).get();
      const auto index = static_cast<PetscInt>(level);
      TRY(TaoRMTRSetLevelObjectiveAndGradient(tao, index, energy, Callback::objectiveAndGradient, context));
      TRY(TaoRMTRSetLevelHessian(tao, index, energy, assemblerOf(level).matrix(), Callback::hessian, context));
    }
}

} // namespace phasefield
