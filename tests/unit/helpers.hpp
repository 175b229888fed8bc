#pragma once

#include "support/probes.hpp"
#include "support/sparse_rows.hpp"
#include "tao/rmtr/qp/box_quadratic.hpp"

#include <gtest/gtest.h>
#include <taormtr.h>

#include <cmath>
#include <functional>
#include <random>

using namespace taormtr;

inline void fill(Vec vector, const std::function<double(PetscInt)> &valueAt) {
  PetscInt first = 0;
  TRY(VecGetOwnershipRange(vector, &first, nullptr));
  const Writer entries(vector);
  for (PetscInt i = 0; i < entries.size(); ++i) entries[i] = valueAt(first + i);
}

inline Owned<Vec> randomLike(Vec like, int seed, double low = -1, double high = 1) {
  Owned<Vec> vector = duplicate(like);
  fill(vector, [&](PetscInt i) { return low + (high - low) * noise(seed, i); });
  return vector;
}

// a + factor * b
inline Owned<Vec> plus(Vec a, double factor, Vec b) {
  Owned<Vec> sum = duplicate(a);
  TRY(VecWAXPY(sum, factor, b, a));
  return sum;
}

inline Owned<Vec> times(Mat matrix, Vec vector, bool transposed = false) {
  Owned<Vec> product;
  TRY(MatCreateVecs(matrix, transposed ? product.put() : nullptr, transposed ? nullptr : product.put()));
  TRY(transposed ? MatMultTranspose(matrix, vector, product) : MatMult(matrix, vector, product));
  return product;
}

inline Owned<Vec> randomInput(Mat matrix, int seed) {
  Owned<Vec> like;
  TRY(MatCreateVecs(matrix, like.put(), nullptr));
  return randomLike(like, seed);
}

inline double relativeGap(Vec actual, Vec expected) { return norm(plus(actual, -1, expected)) / norm(expected); }

inline double smallest(Vec vector) {
  PetscReal value = 0;
  TRY(VecMin(vector, nullptr, &value));
  return value;
}

// The message of the PETSc error that the body raises on this rank, or nothing.
inline std::string errorOf(const std::function<void()> &body) {
  std::string message;
  const auto record = [](MPI_Comm, int, const char *, const char *, PetscErrorCode code, PetscErrorType type,
                         const char *text, void *out) {
    if (type == PETSC_ERROR_INITIAL) *static_cast<std::string *>(out) = text;
    return code;
  };
  TRY(PetscPushErrorHandler(record, &message));
  (void)guarded(body);
  TRY(PetscPopErrorHandler());
  return message;
}

#define EXPECT_CONTAINS(text, part) EXPECT_PRED_FORMAT2(testing::IsSubstring, part, text)

// Options that last as long as this object.
class ScopedOptions {
public:
  explicit ScopedOptions(const std::string &text) {
    TRY(PetscOptionsCreate(&options_));
    TRY(PetscOptionsInsertString(options_, text.c_str()));
    TRY(PetscOptionsPush(options_));
  }
  ScopedOptions(const ScopedOptions &) = delete;
  ScopedOptions &operator=(const ScopedOptions &) = delete;
  ~ScopedOptions() {
    (void)PetscOptionsPop();
    (void)PetscOptionsDestroy(&options_);
  }

private:
  PetscOptions options_ = nullptr;
};
