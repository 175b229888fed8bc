// The eigen-decomposition of a strain in closed form, accurate at repeated eigenvalues too.
#pragma once

#include "phasefield/physics/voigt.hpp"

namespace phasefield {

template <int D, class T>
struct PrincipalFrame {
  T values[D];
  // Entry voigtIndex(i, j) is the symmetric part of n_i n_j^T, written as a stress.
  T dyads[voigtSize<D>][voigtSize<D>];
};

// The eigenvalues mean +- radius of a 2 x 2 matrix, and twice the angle of the first eigenvector.
template <class T>
struct MohrCircle {
  T mean, radius, cosine, sine;
};

template <class T>
ALWAYS_INLINE MohrCircle<T> mohrCircle(T xx, T yy, T xy) {
  const T half = 0.5 * (xx - yy), squared = half * half + xy * xy, radius = squareRoot(squared);
  const T one = constant<T>(1), inverse = 1 / (squared > 1e-290 ? radius : one);
  return {0.5 * (xx + yy), radius, squared > 1e-290 ? half * inverse : one, xy * inverse};
}

template <class T>
ALWAYS_INLINE void decompose(const T (&strain)[3], PrincipalFrame<2, T> &frame) {
  const MohrCircle<T> circle = mohrCircle<T>(strain[0], strain[1], 0.5 * strain[2]);
  const T c = 0.5 * circle.cosine, s = 0.5 * circle.sine;
  frame = {{circle.mean + circle.radius, circle.mean - circle.radius},
           {{0.5 + c, 0.5 - c, s}, {0.5 - c, 0.5 + c, -s}, {-s, s, c}}};
}

// A positive multiple of n n^T, written as a stress. The eigenvector n is that whose eigenvalue lies furthest from the
// other two, which is always well conditioned.
template <class T>
ALWAYS_INLINE void isolatedDyad(const T (&strain)[6], T (&dyad)[6]) {
  const T mean = (strain[0] + strain[1] + strain[2]) * (1.0 / 3);
  T xx = strain[0] - mean, yy = strain[1] - mean, xy = 0.5 * strain[3], yz = 0.5 * strain[4], xz = 0.5 * strain[5];
  const T squared = (xx * xx + yy * yy + xx * yy + xy * xy + yz * yz + xz * xz) * (1.0 / 3);
  // An isotropic strain has every direction, so any deviator may stand in.
  const T one = constant<T>(1), scale = 1 / squareRoot(squared > 1e-290 ? squared : one);
  xx = squared > 1e-290 ? xx * scale : 2 * one;
  yy = squared > 1e-290 ? yy * scale : -one;
  xy *= scale, yz *= scale, xz *= scale;
  T zz = -xx - yy;

  // The scaled deviator's eigenvalues solve t^3 - 3t = det. The outer one has its size between sqrt(3) and 2.
  const T det = xx * (yy * zz - yz * yz) - xy * (xy * zz - yz * xz) + xz * (xy * yz - yy * xz), size = absolute(det);
  T root = 1.7320508075688772 + size * (0.1654 + size * (-0.02082 + size * 0.00255));
  for (int newton = 0; newton < 2; ++newton) root = (2 * root * root * root + size) / (3 * root * root - 3);
  root = det < 0 ? -root : root;
  xx -= root, yy -= root, zz -= root;

  // The adjugate of the shifted matrix.
  dyad[0] = yy * zz - yz * yz, dyad[1] = xx * zz - xz * xz, dyad[2] = xx * yy - xy * xy;
  dyad[3] = xz * yz - xy * zz, dyad[4] = xy * xz - xx * yz, dyad[5] = xy * yz - yy * xz;
}

// The largest column of that dyad, normalised.
template <class T>
ALWAYS_INLINE void isolatedDirection(const T (&strain)[6], T (&n)[3]) {
  T dyad[6];
  isolatedDyad(strain, dyad);
  const auto [ax, ay, az, axy, ayz, axz] = dyad;
  const T best = ax > ay ? ax : ay;
  n[0] = az > best ? axz : (ax > ay ? ax : axy);
  n[1] = az > best ? ayz : (ax > ay ? axy : ay);
  n[2] = az > best ? az : (ax > ay ? axz : ayz);
  const T normaliser = 1 / squareRoot(n[0] * n[0] + n[1] * n[1] + n[2] * n[2]);
  for (T &component : n) component *= normaliser;
}

template <class T>
ALWAYS_INLINE void symmetricDyad(const T (&a)[3], const T (&b)[3], T (&dyad)[6]) {
  for (int i = 0; i < 3; ++i) dyad[i] = a[i] * b[i];
  dyad[3] = 0.5 * (a[0] * b[1] + a[1] * b[0]);
  dyad[4] = 0.5 * (a[1] * b[2] + a[2] * b[1]);
  dyad[5] = 0.5 * (a[0] * b[2] + a[2] * b[0]);
}

// Splits off the isolated direction, and solves the 2 x 2 problem in the plane across it.
template <class T>
ALWAYS_INLINE void decompose(const T (&strain)[6], PrincipalFrame<3, T> &frame) {
  T n[3][3];
  isolatedDirection(strain, n[0]);
  const T(&m)[3] = n[0];
  const T one = constant<T>(1), sign = m[2] < 0 ? -one : one, fold = -1 / (sign + m[2]), shear = m[0] * m[1] * fold;
  const T u[3] = {1 + sign * m[0] * m[0] * fold, sign * shear, -sign * m[0]};
  const T v[3] = {shear, sign + m[1] * m[1] * fold, -m[1]};
  const auto component = [&strain](const T(&a)[3], const T(&b)[3]) __attribute__((always_inline)) {
    T dyad[6], sum{};
    symmetricDyad(a, b, dyad);
    for (int k = 0; k < 6; ++k) sum += dyad[k] * strain[k];
    return sum;
  };
  const MohrCircle<T> circle = mohrCircle<T>(component(u, u), component(v, v), component(u, v));

  // Of the two forms of the half angle, this takes the one without cancellation.
  const T larger = 1 + absolute(circle.cosine), normaliser = 1 / squareRoot(2 * larger);
  const T c = (circle.cosine < 0 ? circle.sine : larger) * normaliser;
  const T s = (circle.cosine < 0 ? larger : circle.sine) * normaliser;
  for (int k = 0; k < 3; ++k) {
    n[1][k] = c * u[k] + s * v[k];
    n[2][k] = c * v[k] - s * u[k];
  }
  frame.values[0] = component(m, m);
  frame.values[1] = circle.mean + circle.radius;
  frame.values[2] = circle.mean - circle.radius;
#pragma GCC unroll 3
  for (int i = 0; i < 3; ++i)
#pragma GCC unroll 3
    for (int j = i; j < 3; ++j) symmetricDyad(n[i], n[j], frame.dyads[voigtIndex<3>(i, j)]);
}

template <class T>
ALWAYS_INLINE T positive(T value) {
  return value > 0 ? value : T{};
}

// The part of a strain that has its positive eigenvalues, written as a stress. It needs no eigenvectors: in the plane
// across the isolated direction, it is a sum of the identity and the deviator there.
template <int D, class T>
ALWAYS_INLINE void positivePart(const T (&strain)[voigtSize<D>], T trace, T (&part)[voigtSize<D>]) {
  constexpr int V = voigtSize<D>;
  T isolated[V] = {}, value{};
  if constexpr (D == 3) {
    isolatedDyad(strain, isolated);
    const T normaliser = 1 / (isolated[0] + isolated[1] + isolated[2]);
    for (int i = 0; i < V; ++i) value += isolated[i] * strain[i];
    for (T &entry : isolated) entry *= normaliser;
    value *= normaliser;
  }
  const T mean = 0.5 * (trace - value);
  T deviator[V], normal{}, shear{};
  for (int i = 0; i < V; ++i) {
    deviator[i] = i < D ? strain[i] - mean : 0.5 * strain[i];
    if (D == 3) deviator[i] -= (value - mean) * isolated[i];
    (i < D ? normal : shear) += deviator[i] * deviator[i];
  }
  const T radius = squareRoot(0.5 * normal + shear), larger = positive(mean + radius);
  const T ofIdentity = 0.5 * (larger + positive(mean - radius));
  const T ofDeviator = mean >= radius ? constant<T>(1) : larger / (2 * radius + 1e-300);
  for (int i = 0; i < V; ++i) {
    part[i] = ofDeviator * deviator[i];
    if (i < D) part[i] += ofIdentity;
    if (D == 3) part[i] += (positive(value) - ofIdentity) * isolated[i];
  }
}

} // namespace phasefield
