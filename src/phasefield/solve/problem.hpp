// The discrete fracture energy on every level, as the callbacks of a Tao.
#pragma once

#include "phasefield/assembly/tuned_assembler.hpp"
#include "phasefield/model/crack_mouths.hpp"
#include "phasefield/model/forces.hpp"

#include "support/scalar_copy.hpp"

#include <taormtr.h>

namespace phasefield {

// Typical sizes, in the user's units.
struct Scales {
  double softest = 0, stiffest = 0; // moduli
  double crackEnergy = 0;           // of a crack across the body
  double ruptureDisplacement = 0;   // which stores that energy
};

// Vectors hold the displacement as a multiple of displacementUnit(). Energies are in the user's units.
// All methods that compute something are collective.
class Problem {
public:
  Problem(MPI_Comm comm, const Settings &settings);
  ~Problem();

  const Discretisation &space() const { return spaceOf(finest()); }
  const Law &law() const { return law_; }
  const Scales &scales() const { return scales_; }
  double displacementUnit() const { return unit_; }
  std::size_t levels() const { return levels_.size(); }
  // From the level below.
  Mat interpolation(std::size_t level);
  const CellMaterials &materials() { return tuned().materials(); }
  InstructionSet instructions() const { return settings_.instructions; }
  std::string assemblyDescription() { return assemblerOf(finest()).description(); }
  // The materials and the law in words.
  const std::string &modelDescription() const { return description_; }

  // Sets the pressure and the forces.
  void setLoad(double load);
  void setKinkWidth(double strain) { law_.kinkWidth = strain; }
  // Whether anything but prescribed displacements loads the body.
  bool hasForces() const { return forces_.present || mouths_; }
  bool isPushed(PetscInt node) const { return forces_.present && forces_.pushed[node]; }
  // On an owned unknown, at the present load.
  double appliedForce(PetscInt unknown) const {
    return forces_.present ? unit_ * (load_ * forces_.perLoad[unknown] + forces_.fixed[unknown]) : 0;
  }
  double mouthForce(PetscInt unknown) const { return mouths_ ? law_.pressure * mouths_->forces()[unknown] : 0; }
  // Null without a pressure. The energy takes their forces as given.
  CrackMouths *mouths() { return mouths_ ? &*mouths_ : nullptr; }
  // Without the forces' work.
  Energies energiesUnder(const Law &law, Vec x, Vec gradient) { return tuned().gradient(law, x, gradient); }
  // Returns the energy that is minimised. `parts` may be null.
  double evaluate(Vec x, Vec gradient, Energies *parts = nullptr);
  // Takes the forces off a gradient, and returns their work. For vectors of a part, `places` has each entry's owned
  // unknown.
  double subtractForces(Vec x, Vec gradient, const std::vector<PetscInt> *places = nullptr) const;
  // To within the reassembly tolerance.
  const BlockMatrix &fieldHessian(Fields field, Vec x);
  double largestDamage(Vec x) const;
  double crackVolume(Vec x);
  std::vector<CellMeans> cellMeans(Vec x);

  // Gives a Tao, whose type is set, the energy and, if it is rmtr, the coarse energies and the switch between them.
  void setCallbacks(Tao tao);

private:
  struct Level;
  struct Callback;
  std::size_t finest() const { return levels_.size() - 1; }
  const Discretisation &spaceOf(std::size_t level) const;
  CellMaterials scaledMaterials(std::size_t level) const;
  Assembler &assemblerOf(std::size_t level);
  TunedAssembler &tuned(std::size_t level);
  TunedAssembler &tuned() { return tuned(finest()); }
  double reassemblyTolerance(Fields fields) const;
  void measureScales();
  void describeLevels(Tao tao);

  const Settings &settings_;
  Law law_;
  Scales scales_;
  double unit_ = 1, load_ = 0;
  std::string description_;
  Forces forces_;
  std::optional<ScalarCopy> scalarHessian_; // for Tao's own solvers, which cut unknowns out of the blocks
  std::vector<std::unique_ptr<Level>> levels_;
  std::optional<CrackMouths> mouths_;
  std::vector<std::unique_ptr<Callback>> callbacks_;
};

} // namespace phasefield
