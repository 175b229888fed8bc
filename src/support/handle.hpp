// RAII owners for PETSc objects and for the arrays inside vectors.
#pragma once

#include "support/error.hpp"

#include <petscvec.h>

#include <type_traits>
#include <utility>

namespace taormtr {

static_assert(std::is_same_v<PetscScalar, double>, "taormtr needs a PETSc with real, double-precision scalars");

template <class T>
PetscObject object(T handle) {
  return reinterpret_cast<PetscObject>(handle);
}

template <class T>
MPI_Comm commOf(T handle) {
  MPI_Comm comm = MPI_COMM_NULL;
  TRY(PetscObjectGetComm(object(handle), &comm));
  return comm;
}

template <class T>
bool hasType(T handle, const char *type) {
  PetscBool same = PETSC_FALSE;
  TRY(PetscObjectTypeCompare(object(handle), type, &same));
  return same;
}

template <class T>
std::string prefixOf(T handle) {
  const char *prefix = nullptr;
  TRY(PetscObjectGetOptionsPrefix(object(handle), &prefix));
  return prefix ? prefix : "";
}

inline PetscBool petscBool(bool value) { return value ? PETSC_TRUE : PETSC_FALSE; }

// Holds one reference to a PETSc object. A copy takes another.
template <class T>
class Owned {
public:
  Owned() = default;
  Owned(const Owned &other) : Owned(share(other.handle_)) {}
  Owned(Owned &&other) noexcept : handle_(std::exchange(other.handle_, nullptr)) {}
  Owned &operator=(Owned other) noexcept {
    std::swap(handle_, other.handle_);
    return *this;
  }
  ~Owned() { reset(); }

  static Owned share(T handle) {
    TRY(PetscObjectReference(object(handle)));
    Owned owner;
    owner.handle_ = handle;
    return owner;
  }

  operator T() const { return handle_; }
  T get() const { return handle_; }
  T release() { return std::exchange(handle_, nullptr); }

  // For the output argument of a PETSc constructor.
  T *put() {
    reset();
    return &handle_;
  }

  void reset() {
    PetscObject held = object(release());
    (void)PetscObjectDestroy(&held);
  }

private:
  T handle_ = nullptr;
};

template <class T>
Owned<T> share(T handle) {
  return Owned<T>::share(handle);
}

inline Owned<Vec> duplicate(Vec like) {
  Owned<Vec> vector;
  TRY(VecDuplicate(like, vector.put()));
  return vector;
}

inline PetscInt localSize(Vec vector) {
  PetscInt size = 0;
  TRY(VecGetLocalSize(vector, &size));
  return size;
}

inline PetscInt globalSize(Vec vector) {
  PetscInt size = 0;
  TRY(VecGetSize(vector, &size));
  return size;
}

// The local entries of a vector, for the length of a scope.
template <class Entry, PetscErrorCode (*Get)(Vec, Entry **), PetscErrorCode (*Restore)(Vec, Entry **)>
class VecEntries {
public:
  explicit VecEntries(Vec vector) : vector_(vector), size_(localSize(vector)) { TRY(Get(vector, &data_)); }
  VecEntries(const VecEntries &) = delete;
  VecEntries &operator=(const VecEntries &) = delete;
  ~VecEntries() {
    Entry *data = data_;
    (void)Restore(vector_, &data);
  }

  Entry &operator[](PetscInt index) const { return data_[index]; }
  Entry *data() const { return data_; }
  PetscInt size() const { return size_; }

private:
  Vec vector_;
  PetscInt size_;
  Entry *data_ = nullptr;
};

using Reader = VecEntries<const PetscScalar, VecGetArrayRead, VecRestoreArrayRead>;
using Writer = VecEntries<PetscScalar, VecGetArray, VecRestoreArray>;

} // namespace taormtr
