#include "tao/rmtr/coarsening/node_graph.hpp"

#include <algorithm>

namespace taormtr {

void fetchSites(const Partition &partition, const std::vector<PetscInt> &ghosts, std::vector<Site> &sites) {
  constexpr int width = sizeof(Site) / sizeof(double);
  sites.resize(partition.owned() + ghosts.size());
  auto *values = reinterpret_cast<double *>(sites.data());
  Halo(partition, ghosts, width).fetch(values, values + static_cast<std::size_t>(partition.owned()) * width);
}

// A zeroed row may have lost its pattern, so each owned edge is added in both directions.
NodeGraph::NodeGraph(const Partition &partition, SparseRows neighbours, std::vector<Site> owned, int spaceDimension)
    : nodes(partition), dimension(spaceDimension), ghosts(localize(partition, neighbours.columns)),
      sites(std::move(owned)) {
  fetchSites(nodes, ghosts, sites);
  const SparseRows incoming = neighbours.transposed(static_cast<PetscInt>(sites.size()));
  std::vector<PetscInt> seenBy(sites.size(), -1);
  reserveLarge(edges.columns, 2 * neighbours.columns.size());
  for (PetscInt node = 0; node < nodes.owned(); ++node) {
    seenBy[node] = node;
    for (const SparseRows *rows : {&std::as_const(neighbours), &incoming})
      for (const PetscInt other : rows->columnsOf(node))
        if (std::exchange(seenBy[other], node) != node) edges.columns.push_back(other);
    edges.endRow();
  }
}

NodeGraph NodeGraph::of(const BlockMatrix &matrix, const std::vector<Point> &positions, int dimension) {
  const Partition nodes(matrix.comm(), matrix.rows());
  const std::size_t size = matrix.blockSize(), displacements = std::min<std::size_t>(size, dimension);
  SparseRows neighbours;
  reserveLarge(neighbours.columns, matrix.own().starts[matrix.rows()]);
  std::vector<Site> sites;
  for (PetscInt node = 0; node < matrix.rows(); ++node) {
    // The diagonal would show a Dirichlet row's arbitrary entry.
    double stiffness = 0;
    forBlocks(matrix, node, [&](PetscInt column, PetscInt k, const BlockRows &part) {
      if (column == node) return;
      neighbours.columns.push_back(column < matrix.rows() ? nodes.first() + column
                                                          : matrix.ghosts()[column - matrix.rows()]);
      for (std::size_t c = 0; c < displacements; ++c)
        stiffness = std::max(stiffness, std::abs(part.values[(k * size + c) * size + c]));
    });
    neighbours.endRow();
    sites.push_back({positions[node], stiffness});
  }
  return {nodes, std::move(neighbours), std::move(sites), dimension};
}

} // namespace taormtr
