// The parts of a solver that its first solve builds.
#pragma once

#include "support/compat.hpp"
#include "tao/rmtr/lifting.hpp"
#include "tao/rmtr/models/model.hpp"
#include "tao/rmtr/solver.hpp"
#include "tao/rmtr/stopping.hpp"

namespace taormtr {

struct HessianKind {
  PetscInt blockSize = 0; // 0 without entries
  bool assembled = false; // the entries are those of the action

  bool operator==(const HessianKind &other) const {
    return blockSize == other.blockSize && assembled == other.assembled;
  }
};

// Lasts across solves. Later members refer to earlier ones.
struct Solver::Machinery {
  Machinery(Tao tao, DM found, ProblemKind kind)
      : dm(share(found)), objective(tao, dm, kind), descent(objective, tao->solution, tao->gradient), lifting(descent),
        stopping(tao, descent) {}

  Owned<DM> dm;
  FineObjective objective;
  Descent descent;
  Lifting lifting;
  Stopping stopping;
  bool symmetryChecked = false;
  PetscInt fruitlessCycles = 0; // of the last iterations, which each took many
  double residualBeforeThose = 0;
  Owned<KSP> directKSP;    // exists once a direct solver has taken over from the multigrid
  HessianKind hessianKind; // that the levels were built for
  std::unique_ptr<Hierarchy> hierarchy;
  ModelSwitch modelSwitch;
  std::vector<Owned<TaoRMTRModel>> models;
  std::unique_ptr<CoarseLinearSolver> coarseSolver;
  std::unique_ptr<Cycle> cycle;
};

} // namespace taormtr
