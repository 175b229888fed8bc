// Everything that the options database can set.
#pragma once

#include "support/options.hpp"
#include "tao/rmtr/cycles/cycle.hpp"
#include "tao/rmtr/hierarchy/hierarchy.hpp"
#include "tao/rmtr/qp/multigrid_solver.hpp"

namespace taormtr {

struct Settings {
  HierarchySettings hierarchy;
  TrustRegionRules rules;
  MultigridSettings multigrid;
  TaoRMTRCycleType cycle = TAO_RMTR_CYCLE_AUTO;
  std::string model = TAORMTRMODELGALERKIN;
  double factorMegabytes = 4000; // on each rank
  bool monitor = false, secondOrder = false;
  bool fromOptions = false; // whether the levels, once they exist, read their options too

  void read(Options &options, MPI_Comm comm);
};

} // namespace taormtr
