// What makes spectral_free of the spectral split. A band of broken cells is jagged, so it has negative principal
// strains even where it opens, and psi- would lock it. In the last stretch of the damage, psi- gives way to a contact:
//
//   psi = g psi+ + r psi- + (1 - r) contact
//
// Where the band's normal n is known, the contact is mu <n . strain n>-^2, since a band that slides has no such strain,
// however jagged it is. Elsewhere it is mu |(strain + trace I)-|^2. That is zero in a wide cone of openings, and
// under compression about as large as psi- or larger, so that compression gains nothing from damage.
//
// A crack that is known to be open has no contact, and r is then about g beside it too. That leaves hardly a kink.
#pragma once

#include "phasefield/physics/across_plane.hpp"
#include "phasefield/physics/degradation.hpp"

namespace phasefield {

template <class T>
ALWAYS_INLINE bool letsGo(const BandOf<T> &band, T c) {
  return anyAbove(band.freeingRate == neverFreed ? constant<T>(-1) : (c - 1) * band.freeingRate, -1) ||
         anyAbove(band.lostShare, 0);
}

// Beside a contact's stiffness, the solver's single precision would lose that of a node which floats inside a band.
ALWAYS_INLINE double closedStiffness(const Law &law) {
  const double k = taormtr::larger(law.residualStiffness, 1e-100);
  return taormtr::larger(k, taormtr::smaller(1e-6, 1e3 * k));
}

// r. It is constant before that stretch, and ends as g does: at the residual stiffness, and without a slope. In the
// cells of an open crack it is g.
template <class T>
ALWAYS_INLINE Degradation<T> retainedShare(const Law &law, const BandOf<T> &band, T c, const Degradation<T> &g) {
  const T least = band.lostShare > 0 ? constant<T>(taormtr::larger(law.residualStiffness, 1e-100))
                                     : constant<T>(closedStiffness(law)),
          range = (1 - least) * (1 - band.lostShare);
  const T s = band.freeingRate == neverFreed ? constant<T>(1) : (1 - c) * band.freeingRate;
  const T rest = taormtr::larger(1 - s * s, T{}), rate = range * 6 * band.freeingRate;
  const auto open = band.lostShare == 1;
  return {open ? taormtr::larger(g.value, least)
               : least + range * taormtr::smaller(s * s * (1 + rest + rest * rest), constant<T>(1)),
          open ? g.slope : -rate * s * rest * rest,
          open ? g.curvature : rate * band.freeingRate * rest * (1 - 5 * s * s)};
}

template <bool Tangent, int D, class T>
ALWAYS_INLINE void coneContact(T mu, const T (&strain)[voigtSize<D>], T kinkWidth, Elasticity<D, T> &contact) {
  constexpr int V = voigtSize<D>;
  const auto widen = [](auto &&entry) __attribute__((always_inline)) {
    T trace{};
    for (int i = 0; i < D; ++i) trace += entry(i);
    for (int i = 0; i < D; ++i) entry(i) += trace;
  };
  T widened[V], trace{};
  for (int i = 0; i < V; ++i) widened[i] = strain[i];
  widen([&](int i) -> T & { return widened[i]; });
  for (int i = 0; i < D; ++i) trace += widened[i];
  spectralSplit<Tangent>(T{}, mu, widened, trace, T{}, kinkWidth, contact);
  widen([&](int i) -> T & { return contact.stress[i]; });
  if constexpr (Tangent) {
#pragma GCC unroll 6
    for (int i = 0; i < V; ++i)
#pragma GCC unroll 6
      for (int j = 0; j < i; ++j) contact.tangent[i][j] = contact.tangent[j][i];
    for (int k = 0; k < V; ++k) widen([&](int i) -> T & { return contact.tangent[k][i]; });
    for (int k = 0; k < V; ++k) widen([&](int i) -> T & { return contact.tangent[i][k]; });
  }
}

template <bool Tangent, int D, class T>
ALWAYS_INLINE void findContact(const MaterialOf<T> &material, const T (&strain)[voigtSize<D>], T kinkWidth,
                               Elasticity<D, T> &contact) {
  constexpr int V = voigtSize<D>;
  const T(&n)[3] = material.band.normal;
  if constexpr (Tangent) contact.clearTangent();
  const T mu = material.band.lostShare > 0 ? T{} : material.mu;
  const T muOfCone = n[0] * n[0] + n[1] * n[1] + n[2] * n[2] > 0 ? T{} : mu;
  if (anyAbove(muOfCone, 0)) coneContact<Tangent>(muOfCone, strain, kinkWidth, contact);
  T mode[V], opening{};
  for (int i = 0; i < D; ++i)
    for (int j = i; j < D; ++j) mode[voigtIndex<D>(i, j)] = n[i] * n[j];
  for (int i = 0; i < V; ++i) opening += mode[i] * strain[i];
  const T modulus = 2 * mu, closure = taormtr::smaller(opening, T{});
  contact.energy += 0.5 * modulus * closure * closure;
  for (int i = 0; i < V; ++i) contact.stress[i] += modulus * closure * mode[i];
  if constexpr (Tangent)
    contact.addStiffness(modulus * (opening < 0 ? constant<T>(1) : closingShare(opening, kinkWidth, T{})), mode);
}

// psi- less the contact: what the material lets go of.
template <int D, class T>
struct Released {
  T energy, stress[voigtSize<D>];
};

// `elastic` and `across` come from the spectral split with g / r in place of g. They leave as the whole energy's.
template <bool Tangent, int D, class T>
ALWAYS_INLINE Released<D, T> freeCrack(const MaterialOf<T> &material, const T (&strain)[voigtSize<D>], T gOverR,
                                       const Degradation<T> &r, T kinkWidth, Elasticity<D, T> &elastic,
                                       AcrossPlane<T> &across) {
  constexpr int V = voigtSize<D>;
  Elasticity<D, T> contact;
  findContact<Tangent>(material, strain, kinkWidth, contact);
  const T freed = 1 - r.value;
  Released<D, T> released;
  released.energy = elastic.energy - gOverR * elastic.drivingEnergy - contact.energy;
  elastic.energy = r.value * elastic.energy + freed * contact.energy;
#pragma GCC unroll 6
  for (int i = 0; i < V; ++i) {
    released.stress[i] = elastic.stress[i] - gOverR * elastic.drivingStress[i] - contact.stress[i];
    elastic.stress[i] = r.value * elastic.stress[i] + freed * contact.stress[i];
    if constexpr (Tangent)
#pragma GCC unroll 6
      for (int j = i; j < V; ++j)
        elastic.tangent[i][j] = r.value * elastic.tangent[i][j] + freed * contact.tangent[i][j];
  }
  if constexpr (D == 2)
    across = {r.value * across.stress, r.value * across.tangent, r.value * across.mixedTangent,
              across.coupling + r.slope * (across.stress - gOverR * across.drivingStress), across.drivingStress};
  return released;
}

} // namespace phasefield
