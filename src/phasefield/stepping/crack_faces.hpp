// Tells spectral_free which way each crack faces, and where it is open. Both stay fixed within a solve, so that they
// drive no damage.
//
// A single cell cannot tell an open crack: a jagged band squeezes some of its cells however wide it gapes. So the
// change of volume is summed over the cells nearby, which gives the faces' true distance.
#pragma once

#include "phasefield/mesh/forest/sampling.hpp"
#include "phasefield/problem/problem.hpp"

namespace phasefield {

// All methods are collective.
class CrackFaces {
public:
  explicit CrackFaces(Problem &problem);

  // The brittle models reach a damage of one only as the opening grows without bound, and carry a little until then.
  // This wholly breaks those cells of open cracks that are nearly so.
  void finishBreaking(Vec state) const;
  // For a new load or mesh. The normals are those of the last converged state.
  void orient(Vec previous);
  // Takes over from a coarser mesh, after orient().
  void continueFrom(const CrackFaces &other, const Transfer &transfer);
  // After each iteration of a solve. If so, it should stop, and go on after update().
  bool lagBehind(Vec x, PetscInt iteration, double excess);
  // Returns whether that changed the energy.
  bool update(Vec x);

private:
  // Of a cell. The last two last for a load: one that has closed might otherwise open and close for ever.
  enum class State : char { unopened, open, reclosed, pressed };
  struct Survey {
    std::vector<double> lostShares; // of the cells
    std::vector<State> states;
    double opened, closed, open; // counts of broken cells: the two changes, and the result
  };
  Survey survey(Vec x) const;
  // Returns whether there were new ones.
  bool markCrushedCells(Vec x);

  Problem &problem_;
  const Discretisation &space_;
  CrackNormals normals_;
  std::vector<Band> closed_; // as they would be if no crack were open
  bool oriented_ = false;    // since the last update
  std::vector<State> states_;
  int checks_ = 0;       // at this load, on any mesh
  bool mayClose_ = true; // in the next survey
  double excess_ = 0;    // over the tolerance, a few iterations ago
};

} // namespace phasefield
