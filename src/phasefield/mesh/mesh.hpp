// A mesh to solve on, with its coarser levels.
#pragma once

#include "phasefield/mesh/discretisation.hpp"

namespace phasefield {

// All methods are collective. Levels go from the coarsest up, and are built when they are first asked for.
class Mesh {
public:
  struct Level {
    std::shared_ptr<const Discretisation> space;
    Owned<Mat> interpolation; // to the next finer one
  };

  virtual ~Mesh() = default;
  virtual const Discretisation &space() const = 0;
  // How often its finest cell has been refined.
  virtual std::size_t depth() const = 0;
  // Between nested spaces, which need be those of no meshes.
  virtual const std::vector<Owned<Mat>> &interpolations() = 0;
  // Of each owned node, as a NodeLevel has them.
  virtual SparseRows parents() = 0;
  // One for each depth below its own.
  virtual std::vector<Level> createCoarserMeshes() = 0;
};

} // namespace phasefield
