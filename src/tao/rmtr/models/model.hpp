// What the solver, but not an implementation, knows about a TaoRMTRModel.
#pragma once

#include "tao/rmtr/hierarchy/hierarchy.hpp"

#include <functional>
#include <optional>

namespace taormtr {

// Shared by all levels, so that they agree within a cycle.
struct ModelSwitch {
  Callback<TaoRMTRSwitchFn> routine;
  std::optional<bool> answer;
};

// A model's place in a solver.
struct ModelSite {
  Tao tao = nullptr;
  const Level *level = nullptr;
  PetscInt index = 0;
  ModelSwitch *modelSwitch = nullptr;
  Owned<Vec> anchor, gradient;
  std::function<Mat()> restrictHessian = nullptr;
};

PetscFunctionList &modelRegistry();
void requireModelType(MPI_Comm comm, const std::string &type);

ModelSite &siteOf(TaoRMTRModel model);
bool usesIterate(TaoRMTRModel model);
void setUpModel(TaoRMTRModel model);
// After the site's vectors have been filled.
void anchorModel(TaoRMTRModel model);

} // namespace taormtr
