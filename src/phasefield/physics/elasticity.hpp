// The terms from which the splits build an elastic energy.
#pragma once

#include "phasefield/physics/voigt.hpp"

namespace phasefield {

// g psi+ + psi- with its derivatives in the strain, and the part psi+ that drives the damage.
template <int D, class T>
struct Elasticity {
  static constexpr int V = voigtSize<D>;
  T energy{}, stress[V]{}, tangent[V][V]; // the tangent is set only on request
  T drivingEnergy{}, drivingStress[V]{};
  T volumetricStress{}, volumetricDrivingStress{}, volumetricStiffness{}; // the trace's part of each normal entry

  ALWAYS_INLINE void clearTangent() {
#pragma GCC unroll 36
    for (int k = 0; k < V * V; ++k) tangent[k / V][k % V] = T{};
  }

  // Adds modulus/2 (mode . strain)^2, where amount = mode . strain. It is degraded where `driving` is 1. The tangent
  // alone gains the share `closing` of the modulus.
  ALWAYS_INLINE void addMode(T modulus, const T (&mode)[V], T amount, T driving, T g, T closing) {
    const T weight = modulus * (driving > 0 ? g : constant<T>(1));
    energy += 0.5 * weight * amount * amount;
    drivingEnergy += 0.5 * modulus * driving * amount * amount;
    for (int i = 0; i < V; ++i) {
      stress[i] += weight * amount * mode[i];
      drivingStress[i] += modulus * driving * amount * mode[i];
    }
    addStiffness(weight + modulus * closing, mode);
  }

  // The same for the mode whose amount is the trace. Any share of it may drive the damage.
  template <bool Tangent>
  ALWAYS_INLINE void addVolumetric(T modulus, T trace, T driving, T g, T closing = T{}) {
    const T weight = modulus * (driving * g + (1 - driving));
    energy += 0.5 * weight * trace * trace;
    volumetricStress += weight * trace;
    volumetricDrivingStress += modulus * driving * trace;
    volumetricStiffness += weight + modulus * closing;
    drivingEnergy += 0.5 * modulus * driving * trace * trace;
    for (int i = 0; i < D; ++i) {
      stress[i] += weight * trace;
      drivingStress[i] += modulus * driving * trace;
      for (int j = 0; Tangent && j < D; ++j) tangent[i][j] += weight + modulus * closing;
    }
  }

  // Adds mu (g tensile : tensile + rest : rest), where the strain is the sum of these two orthogonal parts.
  ALWAYS_INLINE void addSplitShear(T mu, const T (&strain)[V], const T (&tensile)[V], T g) {
    T tensileSquares{}, restSquares{};
    for (int i = 0; i < V; ++i) {
      const double count = i < D ? 1 : 2;
      const T rest = strain[i] * (1 / count) - tensile[i];
      tensileSquares += count * tensile[i] * tensile[i];
      restSquares += count * rest * rest;
      stress[i] += 2 * mu * (g * tensile[i] + rest);
      drivingStress[i] += 2 * mu * tensile[i];
    }
    energy += mu * (g * tensileSquares + restSquares);
    drivingEnergy += mu * tensileSquares;
  }

  // Adds g mu strain : strain.
  template <bool Tangent>
  ALWAYS_INLINE void addDegradedShear(T mu, const T (&strain)[V], T g) {
    for (int i = 0; i < V; ++i) {
      const T modulus = i < D ? 2 * mu : mu, part = modulus * strain[i];
      energy += 0.5 * g * part * strain[i];
      drivingEnergy += 0.5 * part * strain[i];
      stress[i] += g * part;
      drivingStress[i] += part;
      if constexpr (Tangent) tangent[i][i] += g * modulus;
    }
  }

  ALWAYS_INLINE void addStiffness(T weight, const T (&mode)[V]) {
#pragma GCC unroll 6
    for (int i = 0; i < V; ++i)
#pragma GCC unroll 6
      for (int j = i; j < V; ++j) tangent[i][j] += weight * mode[i] * mode[j];
  }
};

} // namespace phasefield
