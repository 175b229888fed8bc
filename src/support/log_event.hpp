// Times a scope for -log_view.
#pragma once

#include "support/error.hpp"

#include <petsclog.h>

namespace taormtr {

class LoggedScope {
public:
  explicit LoggedScope(PetscLogEvent event) : event_(event) { TRY(PetscLogEventBegin(event_, 0, 0, 0, 0)); }
  LoggedScope(const LoggedScope &) = delete;
  LoggedScope &operator=(const LoggedScope &) = delete;
  ~LoggedScope() { (void)PetscLogEventEnd(event_, 0, 0, 0, 0); }

private:
  PetscLogEvent event_;
};

} // namespace taormtr
