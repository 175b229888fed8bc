// Which part of the elastic energy drives the damage, and is degraded by it. In 2D the trace includes the strain across
// the plane, whose own term across_plane.hpp adds.
#pragma once

#include "phasefield/physics/elasticity.hpp"
#include "phasefield/physics/law.hpp"
#include "phasefield/physics/principal_frame.hpp"

namespace phasefield {

template <class T>
ALWAYS_INLINE T inTension(T strain) {
  return strain > 0 ? constant<T>(1) : T{};
}

// The tangent of an open crack does not know that it stiffens on closing. This is the share of the intact stiffness to
// add to it, which falls with the opening as a barrier's does.
template <class T>
ALWAYS_INLINE T closingShare(T opening, T kinkWidth, T g) {
  const T nearness = kinkWidth / (opening > 0 ? kinkWidth + opening : constant<T>(1));
  return opening > 0 ? (1 - g) * nearness * nearness : T{};
}

// Miehe's split: the positive trace and the positive principal strains drive the damage.
template <bool Tangent, int D, class T>
ALWAYS_INLINE void spectralSplit(T lambda, T mu, const T (&strain)[voigtSize<D>], T trace, T g, T kinkWidth,
                                 Elasticity<D, T> &result) {
  result.template addVolumetric<Tangent>(lambda, trace, inTension(trace), g, closingShare(trace, kinkWidth, g));
  if constexpr (!Tangent) {
    T tensile[voigtSize<D>];
    positivePart<D>(strain, D == 2 ? strain[0] + strain[1] : trace, tensile);
    return result.addSplitShear(mu, strain, tensile, g);
  }
  PrincipalFrame<D, T> frame;
  decompose(strain, frame);
#pragma GCC unroll 3
  for (int i = 0; i < D; ++i)
    result.addMode(2 * mu, frame.dyads[i], frame.values[i], inTension(frame.values[i]), g,
                   closingShare(frame.values[i], kinkWidth, g));
    // The axes turn with the strain. That stiffness is a divided difference of the principal stresses, and written as
    // a weighted mean it stays exact where two strains meet.
#pragma GCC unroll 3
  for (int i = 0; i < D; ++i)
#pragma GCC unroll 3
    for (int j = i + 1; j < D; ++j) {
      const T a = frame.values[i], b = frame.values[j], one = constant<T>(1);
      const T sum = absolute(a) + absolute(b), weighted = (a > 0 ? g * a : -a) + (b > 0 ? g * b : -b);
      result.addStiffness(4 * mu * ((sum > 0 ? weighted : one) / (sum > 0 ? sum : one)),
                          frame.dyads[voigtIndex<D>(i, j)]);
    }
}

ALWAYS_INLINE double gammaOf(const Law &law) { return law.split == Split::starconvex ? law.starGamma : 0; }

// The split of Vicentini and others: expansion and all distortion drive the damage, and gamma times the energy of
// compression holds it back. Amor's split has a gamma of zero.
template <bool Tangent, int D, class T>
ALWAYS_INLINE void starConvexSplit(T lambda, T mu, double gamma, const T (&strain)[voigtSize<D>], T trace, T g,
                                   T kinkWidth, Elasticity<D, T> &result) {
  result.template addVolumetric<Tangent>(lambda + mu * (2.0 / 3), trace,
                                         trace > 0 ? constant<T>(1) : constant<T>(-gamma), g,
                                         (1 + gamma) * closingShare(trace, kinkWidth, g));
  result.template addVolumetric<Tangent>(mu * (-2.0 / 3), trace, constant<T>(1), g);
  result.template addDegradedShear<Tangent>(mu, strain, g);
}

template <bool Tangent, int D, class T>
ALWAYS_INLINE void noSplit(T lambda, T mu, const T (&strain)[voigtSize<D>], T trace, T g, Elasticity<D, T> &result) {
  result.template addVolumetric<Tangent>(lambda, trace, constant<T>(1), g);
  result.template addDegradedShear<Tangent>(mu, strain, g);
}

template <bool Tangent, int D, class T>
ALWAYS_INLINE void applySplit(const Law &law, T lambda, T mu, const T (&strain)[voigtSize<D>], T trace, T g,
                              T kinkWidth, Elasticity<D, T> &result) {
  if constexpr (Tangent) result.clearTangent();
  switch (law.split) {
  case Split::spectral:
  case Split::spectralFree: // free_crack.hpp has the rest
    return spectralSplit<Tangent>(lambda, mu, strain, trace, g, kinkWidth, result);
  case Split::voldev:
  case Split::starconvex:
    return starConvexSplit<Tangent>(lambda, mu, gammaOf(law), strain, trace, g, kinkWidth, result);
  case Split::none:
    return noSplit<Tangent>(lambda, mu, strain, trace, g, result);
  }
}

} // namespace phasefield
