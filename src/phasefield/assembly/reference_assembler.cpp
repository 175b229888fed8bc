// The plain back end: PetscDS integrates the pointwise physics. Field 0 is the displacement and field 1 the damage.
#include "phasefield/assembly/assembler.hpp"
#include "phasefield/physics/density.hpp"

#include <petscds.h>
#include <petscsnes.h>

#include <cstring>

namespace phasefield {
namespace {

// The law travels through PetscDS's constants.
constexpr std::size_t lawConstants = (sizeof(Law) + sizeof(PetscScalar) - 1) / sizeof(PetscScalar);

template <int D>
struct Point : Density<D, double> {
  double slope[D];

  Point(const PetscScalar *values, const PetscScalar *gradients, const PetscScalar *constants, bool tangent) {
    Law law;
    std::memcpy(static_cast<void *>(&law), constants, sizeof law);
    double strain[voigtSize<D>] = {};
    for (int j = 0; j < D; ++j) {
      slope[j] = gradients[D * D + j];
      for (int i = 0; i < D; ++i) strain[voigtIndex<D>(i, j)] += gradients[i * D + j];
    }
    if (tangent)
      evaluateDensity<true>(law, strain, values[D], slope, *this);
    else
      evaluateDensity<false>(law, strain, values[D], slope, *this);
  }
};

template <int D>
using Term = void (*)(const Point<D> &, PetscScalar *);

template <int D, Term<D> term>
void firstDerivative(PetscInt, PetscInt, PetscInt, const PetscInt[], const PetscInt[], const PetscScalar u[],
                     const PetscScalar[], const PetscScalar u_x[], const PetscInt[], const PetscInt[],
                     const PetscScalar[], const PetscScalar[], const PetscScalar[], PetscReal, const PetscReal[],
                     PetscInt, const PetscScalar constants[], PetscScalar result[]) {
  term(Point<D>(u, u_x, constants, false), result);
}

template <int D, Term<D> term>
void secondDerivative(PetscInt, PetscInt, PetscInt, const PetscInt[], const PetscInt[], const PetscScalar u[],
                      const PetscScalar[], const PetscScalar u_x[], const PetscInt[], const PetscInt[],
                      const PetscScalar[], const PetscScalar[], const PetscScalar[], PetscReal, PetscReal,
                      const PetscReal[], PetscInt, const PetscScalar constants[], PetscScalar result[]) {
  term(Point<D>(u, u_x, constants, true), result);
}

template <int D>
struct WeakForm {
  static void expand(const double *voigt, PetscScalar *tensor) {
    for (int i = 0; i < D; ++i)
      for (int j = 0; j < D; ++j) tensor[i * D + j] = voigt[voigtIndex<D>(i, j)];
  }
  static void elasticEnergy(const Point<D> &p, PetscScalar *out) { *out = p.elasticEnergy; }
  static void fractureEnergy(const Point<D> &p, PetscScalar *out) { *out = p.fractureEnergy; }
  static void pressureEnergy(const Point<D> &p, PetscScalar *out) { *out = p.pressureEnergy; }
  static void stress(const Point<D> &p, PetscScalar *out) { expand(p.stress, out); }
  static void damageForce(const Point<D> &p, PetscScalar *out) { *out = p.damageForce; }
  static void damageFlux(const Point<D> &p, PetscScalar *out) {
    for (int i = 0; i < D; ++i) out[i] = p.diffusion * p.slope[i];
  }
  static void tangent(const Point<D> &p, PetscScalar *out) {
    for (int i = 0; i < D; ++i)
      for (int k = 0; k < D; ++k)
        for (int j = 0; j < D; ++j)
          for (int l = 0; l < D; ++l) *out++ = p.tangent[voigtIndex<D>(i, j)][voigtIndex<D>(k, l)];
  }
  static void coupling(const Point<D> &p, PetscScalar *out) { expand(p.coupling, out); }
  static void reaction(const Point<D> &p, PetscScalar *out) { *out = p.reaction; }
  static void diffusion(const Point<D> &p, PetscScalar *out) {
    for (int i = 0; i < D; ++i) out[i * D + i] = p.diffusion;
  }

  static void setDerivatives(PetscDS ds) {
    TRY(PetscDSSetResidual(ds, 0, nullptr, firstDerivative<D, stress>));
    TRY(PetscDSSetResidual(ds, 1, firstDerivative<D, damageForce>, firstDerivative<D, damageFlux>));
    TRY(PetscDSSetJacobian(ds, 0, 0, nullptr, nullptr, nullptr, secondDerivative<D, tangent>));
    TRY(PetscDSSetJacobian(ds, 0, 1, nullptr, nullptr, secondDerivative<D, coupling>, nullptr));
    TRY(PetscDSSetJacobian(ds, 1, 0, nullptr, secondDerivative<D, coupling>, nullptr, nullptr));
    TRY(PetscDSSetJacobian(ds, 1, 1, secondDerivative<D, reaction>, nullptr, nullptr, secondDerivative<D, diffusion>));
  }

  // PetscDS integrates one objective for each field.
  static Energies integrate(DM dm, PetscDS ds, Vec x, bool pressurised) {
    PetscScalar integrals[2];
    TRY(PetscDSSetObjective(ds, 0, firstDerivative<D, elasticEnergy>));
    TRY(PetscDSSetObjective(ds, 1, firstDerivative<D, fractureEnergy>));
    TRY(DMPlexComputeIntegralFEM(dm, x, integrals, nullptr));
    Energies energies{integrals[0], integrals[1], 0};
    if (!pressurised) return energies;
    TRY(PetscDSSetObjective(ds, 0, firstDerivative<D, pressureEnergy>));
    TRY(DMPlexComputeIntegralFEM(dm, x, integrals, nullptr));
    energies.pressure = integrals[0];
    return energies;
  }
};

class ReferenceAssembler : public Assembler {
public:
  explicit ReferenceAssembler(const Discretisation &space) : dm_(space.dm()), flat_(space.dimension() == 2) {
    TRY(DMGetDS(dm_, &ds_));
    (flat_ ? WeakForm<2>::setDerivatives : WeakForm<3>::setDerivatives)(ds_);
    TRY(DMCreateLocalVector(dm_, local_.put()));
    localGradient_ = duplicate(local_);
  }

  Energies gradient(const Law &law, Vec x, Vec gradient) override {
    load(law, x);
    TRY(VecZeroEntries(localGradient_));
    TRY(DMPlexSNESComputeResidualFEM(dm_, local_, localGradient_, nullptr));
    TRY(VecZeroEntries(gradient));
    TRY(DMLocalToGlobal(dm_, localGradient_, ADD_VALUES, gradient));
    return (flat_ ? WeakForm<2>::integrate : WeakForm<3>::integrate)(dm_, ds_, x, law.pressure != 0);
  }

  Mat matrix() override {
    if (matrix_) return matrix_;
    TRY(DMCreateMatrix(dm_, matrix_.put()));
    TRY(MatSetOption(matrix_, MAT_SYMMETRIC, PETSC_TRUE));
    TRY(MatSetOption(matrix_, MAT_SYMMETRY_ETERNAL, PETSC_TRUE));
    return matrix_;
  }

  void hessian(const Law &law, Vec x) override {
    load(law, x);
    TRY(DMPlexSNESComputeJacobianFEM(dm_, local_, matrix(), matrix(), nullptr));
  }

  std::string description() const override { return "PetscDS"; }

private:
  void load(const Law &law, Vec x) {
    PetscScalar constants[lawConstants] = {};
    std::memcpy(constants, &law, sizeof law);
    TRY(PetscDSSetConstants(ds_, lawConstants, constants));
    TRY(DMGlobalToLocal(dm_, x, INSERT_VALUES, local_));
  }

  DM dm_;
  bool flat_;
  PetscDS ds_ = nullptr;
  Owned<Vec> local_, localGradient_;
  Owned<Mat> matrix_;
};

} // namespace

std::unique_ptr<Assembler> createReferenceAssembler(const Discretisation &space) {
  return std::make_unique<ReferenceAssembler>(space);
}

} // namespace phasefield
