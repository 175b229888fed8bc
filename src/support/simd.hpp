// Lets a kernel use the widest vector instructions of the machine that it runs on, and no wider.
#pragma once

#if defined(__x86_64__)
#include <xmmintrin.h>
#endif

#define ALWAYS_INLINE inline __attribute__((always_inline))

// Clang cannot clone templates, and the loader's choice of a clone runs before a sanitizer is ready.
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && __GNUC__ >= 12 && !defined(__SANITIZE_ADDRESS__)
#define MULTIVERSIONED __attribute__((flatten, target_clones("arch=x86-64-v4", "arch=x86-64-v3", "default")))
#else
#define MULTIVERSIONED
#endif

namespace taormtr {

// These take values, because the references of std::min() and its kin keep a loop from being vectorised.
template <class T>
ALWAYS_INLINE T smaller(T a, T b) {
  return b < a ? b : a;
}

template <class T>
ALWAYS_INLINE T larger(T a, T b) {
  return a < b ? b : a;
}

template <class T>
ALWAYS_INLINE T clamped(T value, T lower, T upper) {
  return smaller(larger(value, lower), upper);
}

// A sweep from a local residual decays into subnormal numbers, which many processors handle very slowly.
class FlushSubnormals {
public:
  FlushSubnormals(const FlushSubnormals &) = delete;
  FlushSubnormals &operator=(const FlushSubnormals &) = delete;
#if defined(__x86_64__)
  FlushSubnormals() { _mm_setcsr(saved_ | flushAndTreatAsZero); }
  ~FlushSubnormals() { _mm_setcsr(saved_); }

private:
  static constexpr unsigned flushAndTreatAsZero = 0x8040;
  unsigned saved_ = _mm_getcsr();
#else
  FlushSubnormals() {}
#endif
};

} // namespace taormtr
