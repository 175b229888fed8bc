// PETSc error codes become exceptions inside the project, and codes again at every C boundary.
#pragma once

#include <petscsys.h>

#include <exception>
#include <new>
#include <string>

namespace taormtr {

// An error that PETSc's handler has seen already.
struct Failure {
  PetscErrorCode code;
};

struct SourceLocation {
  const char *file;
  const char *function;
  int line;
};

[[noreturn]] void propagate(PetscErrorCode code, SourceLocation where);
[[noreturn]] void raise(MPI_Comm comm, PetscErrorCode code, const std::string &message, SourceLocation where);
PetscErrorCode reportException(PetscErrorCode code, const char *message);

std::string format(const char *pattern, ...) __attribute__((format(printf, 1, 2)));

// Collective. The message of the lowest rank that has one, so that all ranks can fail together.
std::string firstMessage(MPI_Comm comm, const std::string &localMessage);

template <class Body>
PetscErrorCode guarded(Body &&body) noexcept {
  try {
    body();
    return static_cast<PetscErrorCode>(0);
  } catch (const Failure &failure) {
    return failure.code;
  } catch (const std::bad_alloc &) {
    return reportException(PETSC_ERR_MEM, "Out of memory");
  } catch (const std::exception &exception) {
    return reportException(PETSC_ERR_LIB, exception.what());
  }
}

// Runs the body with PETSc's error messages silenced. It must fail on all ranks or on none.
template <class Body>
bool succeedsQuietly(Body &&body) {
  (void)PetscPushErrorHandler(PetscReturnErrorHandler, nullptr);
  const PetscErrorCode code = guarded(body);
  (void)PetscPopErrorHandler();
  return !code;
}

} // namespace taormtr

#define HERE (::taormtr::SourceLocation{__FILE__, __func__, __LINE__})

#define TRY(...)                                                                                                       \
  do {                                                                                                                 \
    const PetscErrorCode code_ = (__VA_ARGS__);                                                                        \
    if (PetscUnlikely(code_)) ::taormtr::propagate(code_, HERE);                                                       \
  } while (false)

#define RAISE(comm, code, ...) ::taormtr::raise(comm, code, ::taormtr::format(__VA_ARGS__), HERE)

#define REQUIRE(condition, comm, code, ...)                                                                            \
  do {                                                                                                                 \
    if (PetscUnlikely(!(condition))) RAISE(comm, code, __VA_ARGS__);                                                   \
  } while (false)

#define TRY_MPI(...) REQUIRE((__VA_ARGS__) == MPI_SUCCESS, PETSC_COMM_SELF, PETSC_ERR_MPI, "An MPI call failed")

// Collective. Fails on every rank if any rank's message is not empty.
#define RAISE_IF_ANY(comm, code, localMessage)                                                                         \
  do {                                                                                                                 \
    const std::string message_ = ::taormtr::firstMessage(comm, localMessage);                                          \
    if (!message_.empty()) ::taormtr::raise(comm, code, message_, HERE);                                               \
  } while (false)
