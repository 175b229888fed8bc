// Linear elements for the displacement and the damage on one DMPlex, and its nodes and cells as plain arrays.
#pragma once

#include "phasefield/common.hpp"
#include "phasefield/mesh/geometry.hpp"
#include "support/sparse_rows.hpp"

#include <petscdmplex.h>
#include <petscfe.h>

namespace phasefield {

// Collective. Gives the mesh its two fields, which makes it a level that the solver can use.
void attachFields(DM dm);

// As (x, y) or (x, y, z), for a message.
std::string pointText(const Point &point, int dimension);

// A face of a cell, or an edge in 2D.
struct Face {
  PetscInt point;           // of the DMPlex
  PetscInt cell, otherCell; // the other is -1 unless this rank has it
  bool shared, ghost;       // another rank has it too, and owns it

  bool onBoundary() const { return otherCell < 0 && !shared; }
};

// Local nodes are the owned ones, in the order of the global vector, and then the ghosts.
class Discretisation {
public:
  // Collective. The mesh must have its fields.
  explicit Discretisation(DM dm);
  // Collective. The part that some cells make up. It has no points of the DMPlex. `nodesInWhole` gets its owned nodes.
  Discretisation(const Discretisation &whole, const std::vector<PetscInt> &cells, std::vector<PetscInt> &nodesInWhole);

  DM dm() const { return dm_; }
  MPI_Comm comm() const { return nodes_.comm(); }
  int dimension() const { return dimension_; }
  int blockSize() const { return dimension_ + 1; }
  int nodesPerCell() const { return nodesPerCell_; }
  DMPolytopeType cellType() const { return cellType_; }
  PetscFE scalarElement() const;

  const Partition &nodes() const { return nodes_; }
  const std::vector<PetscInt> &ghosts() const { return ghosts_; }
  PetscInt localNodes() const { return nodes_.owned() + static_cast<PetscInt>(ghosts_.size()); }
  PetscInt globalNode(PetscInt local) const {
    return local < nodes_.owned() ? nodes_.first() + local : ghosts_[local - nodes_.owned()];
  }
  const std::vector<double> &coordinates() const { return coordinates_; }
  // Collective. Those of the owned nodes, in blocks of the dimension.
  Owned<Vec> createCoordinateVector() const;
  Point position(PetscInt node) const {
    const double *at = &coordinates_[static_cast<std::size_t>(node) * dimension_];
    return {at[0], at[1], dimension_ == 3 ? at[2] : 0};
  }

  std::size_t cells() const { return cellNodes_.size() / nodesPerCell_; }
  // In the order of DMPlex's closure, which is that of PetscFE's basis.
  const std::vector<std::int32_t> &cellNodes() const { return cellNodes_; }
  SparseRows cellsOfNodes() const;
  Point centre(std::size_t cell) const;
  double longestEdge(std::size_t cell) const;
  // Collective.
  std::vector<Face> faces() const;
  // The local nodes of a point of the DMPlex, in order round it if it is a face.
  std::vector<PetscInt> nodesOf(PetscInt point) const;

  // The points at a depth of the DMPlex that carry the value 1 of a label. A cell's point is its number.
  std::vector<PetscInt> labelledPoints(const std::string &label, int depth) const;
  // Collective. Adds each ghost's values to its owner's, and drops the ghosts.
  void sumOntoOwners(std::vector<double> &values, int width) const;

  const Box &boundingBox() const { return box_; }
  double extent() const { return box_.longestSide(); }

private:
  Owned<DM> dm_;
  DMPolytopeType cellType_;
  int dimension_ = 0, nodesPerCell_ = 0;
  Partition nodes_;
  PetscInt firstVertex_ = 0;
  std::vector<PetscInt> ghosts_, nodeOfVertex_;
  std::vector<double> coordinates_;
  Box box_;
  std::vector<std::int32_t> cellNodes_;
};

} // namespace phasefield
