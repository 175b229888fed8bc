// A cell's matrices between two scalar fields, from coefficients at its quadrature points. Each column takes the way
// that a gradient takes back to the nodes, which is far shorter than a sum over all pairs of nodes.
#pragma once

#include "phasefield/assembly/reference_cell.hpp"

namespace phasefield {

template <int D, int N, class T>
class CellForms {
public:
  using Matrix = T[N][N];      // by columns, which belong to the trial function v; rows belong to the test function w
  using Inverses = T[N][D][D]; // at each point, of the map from the reference cell

  ALWAYS_INLINE CellForms() {
    for (int b = 0; b < N; ++b) {
      double unit[N] = {};
      unit[b] = 1;
      Scalar::toPoints(unit, values_[b]);
      Scalar::differentiate(unit, slopes_[b]);
    }
  }

  // Sets the sum over the points of grad w . C grad v, where coefficient(point, k, l) gives C.
  template <class Coefficient>
  ALWAYS_INLINE void setStiffness(const Inverses &inverse, const Coefficient &coefficient, Matrix &matrix) const {
    T pulledBack[maps][D][D];
#pragma GCC unroll 1
    for (int map = 0; map < maps; ++map) {
      T left[D][D];
#pragma GCC unroll 3
      for (int l = 0; l < D; ++l) {
        T column[D];
#pragma GCC unroll 3
        for (int k = 0; k < D; ++k) {
          column[k] = coefficient(map, k, l);
          for (int point = 1; maps == 1 && point < N; ++point) column[k] += coefficient(point, k, l);
        }
        for (int r = 0; r < D; ++r) left[r][l] = dot(inverse[map][r], column);
      }
      for (int r = 0; r < D; ++r)
        for (int s = 0; s < D; ++s) pulledBack[map][r][s] = dot(left[r], inverse[map][s]);
    }
#pragma GCC unroll 1
    for (int b = 0; b < N; ++b) {
      typename Cell::Slopes fluxes = {};
#pragma GCC unroll 3
      for (int r = 0; r < D; ++r)
#pragma GCC unroll 8
        for (int map = 0; map < maps; ++map)
          for (int s = 0; s < D; ++s)
            fluxes[r][Cell::slopeIndex(map, r)] += pulledBack[map][r][s] * slopes_[b][s][Cell::slopeIndex(map, s)];
      T column[N] = {};
      Cell::addFluxes(fluxes, column);
      for (int a = 0; a < N; ++a) matrix[b][a] = column[a];
    }
  }

  // Sets the sum of (grad w . C) v, where coefficient(point, k) gives C.
  template <class Coefficient>
  ALWAYS_INLINE void setTransport(const Inverses &inverse, const Coefficient &coefficient, Matrix &matrix) const {
    T pulledBack[N][D];
    for (int point = 0; point < N; ++point) {
      T vector[D];
      for (int k = 0; k < D; ++k) vector[k] = coefficient(point, k);
      for (int r = 0; r < D; ++r) pulledBack[point][r] = dot(inverse[point][r], vector);
    }
#pragma GCC unroll 1
    for (int b = 0; b < N; ++b) {
      typename Cell::Slopes fluxes = {};
#pragma GCC unroll 3
      for (int r = 0; r < D; ++r)
#pragma GCC unroll 8
        for (int point = 0; point < N; ++point)
          fluxes[r][Cell::slopeIndex(point, r)] += pulledBack[point][r] * values_[b][point];
      T column[N] = {};
      Cell::addFluxes(fluxes, column);
      for (int a = 0; a < N; ++a) matrix[b][a] = column[a];
    }
  }

  // Adds the sum of w C v, where coefficient(point) gives C.
  template <class Coefficient>
  ALWAYS_INLINE void addMass(const Coefficient &coefficient, Matrix &matrix) const {
    T weights[N];
    for (int point = 0; point < N; ++point) weights[point] = coefficient(point);
#pragma GCC unroll 1
    for (int b = 0; b < N; ++b) {
      T atPoints[N], column[N];
      for (int point = 0; point < N; ++point) atPoints[point] = weights[point] * values_[b][point];
      Cell::toNodes(atPoints, column);
      for (int a = 0; a < N; ++a) matrix[b][a] += column[a];
    }
  }

private:
  using Cell = ReferenceCell<D, N, T>;
  using Scalar = ReferenceCell<D, N, double>;
  static constexpr int maps = N == D + 1 ? 1 : N; // a simplex has the same one at all points

  static ALWAYS_INLINE T dot(const T (&a)[D], const T (&b)[D]) {
    T sum = a[0] * b[0];
    for (int k = 1; k < D; ++k) sum += a[k] * b[k];
    return sum;
  }

  // Of each node's basis function.
  double values_[N][N];
  typename Scalar::Slopes slopes_[N];
};

} // namespace phasefield
