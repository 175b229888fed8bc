// The discrete fracture energy on every level, as the callbacks of a Tao.
#pragma once

#include "phasefield/input/settings.hpp"

#include <taormtr.h>

namespace phasefield {

// All methods are collective.
class Problem {
public:
  Problem(MPI_Comm comm, const Settings &settings);
  ~Problem();

  const Discretisation &space() { return spaceOf(finest()); }
  Assembler &assembler() { return assemblerOf(finest()); }
  const Law &law() const { return law_; }
  std::size_t levels() const { return levels_.size(); }
  double largestDamage(Vec x) const;

  // Gives any Tao the finest energy.
  void setCallbacks(Tao tao);
  // Gives a Tao of type rmtr the coarse energies and the switch between them.
  void describeLevels(Tao tao);

private:
  struct Level;
  struct Callback;
  std::size_t finest() const { return levels_.size() - 1; }
  const Discretisation &spaceOf(std::size_t level);
  Assembler &assemblerOf(std::size_t level);

  const Settings &settings_;
  Law law_;
  std::vector<std::unique_ptr<Level>> levels_;
  std::vector<std::unique_ptr<Callback>> callbacks_;
};

} // namespace phasefield
