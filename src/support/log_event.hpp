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

class LoggedStage {
public:
  explicit LoggedStage(PetscLogStage stage) { TRY(PetscLogStagePush(stage)); }
  LoggedStage(const LoggedStage &) = delete;
  LoggedStage &operator=(const LoggedStage &) = delete;
  ~LoggedStage() { (void)PetscLogStagePop(); }
};

inline PetscLogEvent registerEvent(const char *name) {
  PetscLogEvent event = 0;
  TRY(PetscLogEventRegister(name, PETSC_OBJECT_CLASSID, &event));
  return event;
}

inline PetscLogStage registerStage(const char *name) {
  PetscLogStage stage = 0;
  TRY(PetscLogStageRegister(name, &stage));
  return stage;
}

} // namespace taormtr
