// The state of a run after a step, in an HDF5 file that any number of ranks can read. docs/output.md has the format.
#pragma once

#include "phasefield/mesh/discretisation.hpp"

#include <filesystem>

namespace phasefield {

struct Progress {
  std::vector<double> loads; // of the steps that are done
  std::string history;       // the text of history.csv up to there
  std::string model;
};

// All methods are collective. The progress counts on the first rank alone.
class Checkpoint {
public:
  Checkpoint(const Discretisation &space, std::filesystem::path file);

  // `fields` is in the user's units.
  void write(const Progress &progress, Vec fields) const;
  // Refuses a file that is missing, damaged, too new, or from another mesh.
  Progress read(Vec fields) const;

private:
  const Discretisation &space_;
  std::filesystem::path file_;
  std::vector<double> landmarks_; // on the first rank: for each node, a point that is its alone
};

} // namespace phasefield
