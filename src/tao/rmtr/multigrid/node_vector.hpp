// The single-precision values of one node, in one vector register.
//
// A node of three values has a fourth lane. It is zero in solutions, and finite but meaningless in residuals.
#pragma once

#include "support/simd.hpp"
#include "tao/rmtr/multigrid/gauss_seidel.hpp"

#include <cstring>

namespace taormtr {

// A vector type of one lane would be handled as an integer, so a scalar stands in for it.
struct SingleLane {
  float value;

  ALWAYS_INLINE float &operator[](int) { return value; }
  ALWAYS_INLINE SingleLane operator+(SingleLane other) const { return {value + other.value}; }
  ALWAYS_INLINE SingleLane operator-(SingleLane other) const { return {value - other.value}; }
  ALWAYS_INLINE SingleLane operator*(SingleLane other) const { return {value * other.value}; }
  ALWAYS_INLINE SingleLane operator*(float factor) const { return {value * factor}; }
  ALWAYS_INLINE void operator+=(SingleLane other) { value += other.value; }
  ALWAYS_INLINE void operator-=(SingleLane other) { value -= other.value; }
};
using TwoLanes = float __attribute__((vector_size(8)));
using FourLanes = float __attribute__((vector_size(16)));

template <int B>
using Node = std::conditional_t<B == 1, SingleLane, std::conditional_t<B == 2, TwoLanes, FourLanes>>;

template <int B>
ALWAYS_INLINE Node<B> loadLanes(const float *values) {
  if constexpr (B == 1) return {*values};
  Node<B> node;
  std::memcpy(&node, values, sizeof node);
  return node;
}

template <int B>
ALWAYS_INLINE Node<B> loadNode(const float *values, std::size_t index) {
  return loadLanes<B>(values + index * paddedSize(B));
}

// Stores lane by lane, which the compiler merges: memcpy() could alias the callers' index arrays.
template <int B>
ALWAYS_INLINE void storeNode(float *values, std::size_t index, Node<B> node) {
  for (int lane = 0; lane < paddedSize(B); ++lane) values[index * paddedSize(B) + lane] = node[lane];
}

// Calls visit(index in a Vec, index in a padded array) for each unknown.
template <class Visit>
ALWAYS_INLINE void forUnknowns(int blockSize, PetscInt unknowns, Visit &&visit) {
  if (blockSize == 3)
    for (PetscInt node = 0; node < unknowns / 3; ++node)
      for (PetscInt c = 0; c < 3; ++c) visit(3 * node + c, 4 * node + c);
  else {
#pragma omp simd
    for (PetscInt i = 0; i < unknowns; ++i) visit(i, i);
  }
}

// The sum of B columns, `stride` apart, weighted by the lanes of `weights`.
template <int B>
ALWAYS_INLINE Node<B> combineColumns(const float *columns, std::size_t stride, Node<B> weights) {
  Node<B> sum = loadLanes<B>(columns) * weights[0];
  for (int c = 1; c < B; ++c) sum += loadLanes<B>(columns + c * stride) * weights[c];
  return sum;
}

// Lane r of the result is the sum of the lanes of rows[r].
template <int B>
ALWAYS_INLINE Node<B> rowSums(const Node<B> (&rows)[B]) {
  if constexpr (B == 1)
    return rows[0];
  else if constexpr (B == 2)
    return Node<B>{rows[0][0], rows[1][0]} + Node<B>{rows[0][1], rows[1][1]};
  else {
    const auto pairSums = [](FourLanes a, FourLanes b) {
      return FourLanes{a[0], a[2], b[0], b[2]} + FourLanes{a[1], a[3], b[1], b[3]};
    };
    return pairSums(pairSums(rows[0], rows[1]), pairSums(rows[2], B == 4 ? rows[B - 1] : FourLanes{}));
  }
}

} // namespace taormtr
