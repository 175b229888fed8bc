#include "support/error.hpp"

#include "support/parallel.hpp"

#include <cstdarg>
#include <cstdio>

namespace taormtr {

void propagate(PetscErrorCode code, SourceLocation where) {
  (void)PetscError(PETSC_COMM_SELF, where.line, where.function, where.file, code, PETSC_ERROR_REPEAT, " ");
  throw Failure{code};
}

void raise(MPI_Comm comm, PetscErrorCode code, const std::string &message, SourceLocation where) {
  (void)PetscError(comm, where.line, where.function, where.file, code, PETSC_ERROR_INITIAL, "%s", message.c_str());
  throw Failure{code};
}

PetscErrorCode reportException(PetscErrorCode code, const char *message) {
  (void)PetscError(PETSC_COMM_SELF, __LINE__, __func__, __FILE__, code, PETSC_ERROR_INITIAL, "%s", message);
  return code;
}

std::string format(const char *pattern, ...) {
  va_list arguments;
  va_start(arguments, pattern);
  const int length = std::vsnprintf(nullptr, 0, pattern, arguments);
  va_end(arguments);
  std::string text(length, '\0');
  va_start(arguments, pattern);
  std::vsnprintf(text.data(), text.size() + 1, pattern, arguments);
  va_end(arguments);
  return text;
}

std::string firstMessage(MPI_Comm comm, const std::string &localMessage) {
  const int size = sizeOf(comm);
  const int speaker = static_cast<int>(minOver(comm, localMessage.empty() ? size : rankOf(comm)));
  if (speaker == size) return {};
  std::string message = localMessage;
  broadcast(comm, message, speaker);
  return message;
}

} // namespace taormtr
