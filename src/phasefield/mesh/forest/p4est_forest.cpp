// The build compiles this file twice. With OCTREES, p4est's own header renames everything for 3D.
#include "phasefield/mesh/forest/node_numbers.hpp"

#if defined(OCTREES)
#include <p4est_to_p8est.h>
#define CREATE_FOREST createOctrees
#else
#define CREATE_FOREST createQuadtrees
#endif

#if defined(OCTREES)
#include <p8est_algorithms.h>
#include <p8est_bits.h>
#include <p8est_communication.h>
#include <p8est_extended.h>
#include <p8est_io.h>
#include <p8est_iterate.h>
#else
#include <p4est_algorithms.h>
#include <p4est_bits.h>
#include <p4est_communication.h>
#include <p4est_extended.h>
#include <p4est_io.h>
#include <p4est_iterate.h>
#endif

#include <numeric>

namespace phasefield {
namespace {

template <class T>
using Held = std::unique_ptr<T, void (*)(T *)>;

Held<p4est_connectivity_t> connect(const Trees &trees) {
  const auto vertices = static_cast<p4est_topidx_t>(trees.vertices.size());
  const auto count = static_cast<p4est_topidx_t>(trees.size());
#if defined(OCTREES)
  p4est_connectivity_t *links = p4est_connectivity_new(vertices, count, 0, 0, 0, 0);
#else
  p4est_connectivity_t *links = p4est_connectivity_new(vertices, count, 0, 0);
#endif
  for (std::size_t k = 0; k < trees.vertices.size(); ++k)
    std::copy_n(trees.vertices[k].begin(), 3, links->vertices + 3 * k);
  std::copy(trees.corners.begin(), trees.corners.end(), links->tree_to_vertex);
  constexpr int faces = P4EST_FACES;
  for (p4est_topidx_t k = 0; k < count * faces; ++k) {
    links->tree_to_tree[k] = k / faces;
    links->tree_to_face[k] = static_cast<std::int8_t>(k % faces);
  }
  p4est_connectivity_complete(links);
  return {links, p4est_connectivity_destroy};
}

// As places in p4est's tables. One for each edge or corner at which a tree meets others although no face there does.
std::vector<std::size_t> facesAtBareContacts(const p4est_connectivity_t &links) {
  std::vector<std::size_t> chosen;
  for (p4est_topidx_t tree = 0; tree < links.num_trees; ++tree) {
    const std::size_t first = static_cast<std::size_t>(tree) * (P4EST_FACES);
    const auto consider = [&](const auto &faces) {
      const auto isFree = [&](int face) { return links.tree_to_tree[first + face] == tree; };
      if (std::all_of(std::begin(faces), std::end(faces), isFree)) chosen.push_back(first + faces[0]);
    };
    for (int corner = 0; links.num_corners > 0 && corner < P4EST_CHILDREN; ++corner)
      if (links.tree_to_corner[tree * P4EST_CHILDREN + corner] >= 0) consider(p4est_corner_faces[corner]);
#if defined(OCTREES)
    for (int edge = 0; links.num_edges > 0 && edge < P8EST_EDGES; ++edge)
      if (links.tree_to_edge[tree * P8EST_EDGES + edge] >= 0) consider(p8est_edge_faces[edge]);
#endif
  }
  return chosen;
}

// How the trees touch.
class Links {
public:
  explicit Links(const Trees &trees) : tables_(connect(trees)), bareFaces_(facesAtBareContacts(*tables_)) {}
  p4est_connectivity_t *tables() const { return tables_.get(); }

  // In a tree that one rank has whole, p4est's balance and ghost layer skip the cells that lie on no joined face, and
  // so miss bare contacts. They take a free face with an orientation for a joined one in that test alone, and find
  // nothing across it. The rest of p4est must not see such a face.
  template <class Work>
  void withBareContacts(const Work &work) const {
    orientBareFaces(1);
    work();
    orientBareFaces(0);
  }

private:
  void orientBareFaces(std::size_t orientation) const {
    constexpr int faces = P4EST_FACES;
    for (const std::size_t k : bareFaces_)
      tables_->tree_to_face[k] = static_cast<std::int8_t>(orientation * faces + k % faces);
  }

  Held<p4est_connectivity_t> tables_;
  std::vector<std::size_t> bareFaces_;
};

// Finds the corners that share a node. p4est_lnodes does so too, and numbers the nodes alike, but it confuses the edges
// that leave a vertex of the boundary, and then corrupts its memory if ranks meet near there.
class CornerMatcher {
public:
  CornerMatcher(p4est_t *forest, p4est_ghost_t *ghosts)
      : forest_(forest), ghosts_(ghosts),
        leaders_(static_cast<std::size_t>(forest->local_num_quadrants) * P4EST_CHILDREN),
        hanging_(forest->local_num_quadrants, (1 << P4EST_CHILDREN) - 1) {}

  NodeNumbers number() && {
    const auto atNode = [](p4est_iter_corner_info_t *node, void *self) {
      static_cast<CornerMatcher *>(self)->join(&node->sides);
    };
#if defined(OCTREES)
    p4est_iterate(forest_, ghosts_, this, nullptr, nullptr, nullptr, atNode);
#else
    p4est_iterate(forest_, ghosts_, this, nullptr, nullptr, atNode);
#endif
    for (p4est_topidx_t tree = forest_->first_local_tree; tree <= forest_->last_local_tree; ++tree)
      leadHangingCorners(tree);
    return numberCorners(forest_->mpicomm, P4EST_DIM, leaders_, std::move(hanging_));
  }

private:
  p4est_tree_t &treeAt(p4est_topidx_t tree) const { return *p4est_tree_array_index(forest_->trees, tree); }

  // `index` counts in the ghost layer, or in this rank's part of the tree.
  CornerOfRank cornerOf(bool isGhost, p4est_topidx_t tree, ssize_t index, int corner) const {
    const auto number = static_cast<p4est_locidx_t>(index);
    if (!isGhost) return {forest_->mpirank, (treeAt(tree).quadrants_offset + number) * P4EST_CHILDREN + corner};
    const p4est_locidx_t *starts = ghosts_->proc_offsets;
    return {static_cast<int>(std::upper_bound(starts, starts + forest_->mpisize, number) - starts) - 1,
            p4est_quadrant_array_index(&ghosts_->ghosts, index)->p.piggy3.local_num * P4EST_CHILDREN + corner};
  }

  // All ranks see a node's cells in the same order.
  void join(sc_array_t *sides) {
    const p4est_iter_corner_side_t *first = p4est_iter_cside_array_index(sides, 0);
    const CornerOfRank leader = cornerOf(first->is_ghost != 0, first->treeid, first->quadid, first->corner);
    for (const p4est_iter_corner_side_t *side = first; side < first + sides->elem_count; ++side) {
      if (side->is_ghost) continue;
      const std::int32_t corner = cornerOf(false, side->treeid, side->quadid, side->corner).corner;
      leaders_[corner] = leader;
      hanging_[corner / P4EST_CHILDREN] &= ~(1U << side->corner);
    }
  }

  // The sibling at that corner of the parent touches the same coarser cell, so it is a leaf too.
  void leadHangingCorners(p4est_topidx_t tree) {
    sc_array_t *quadrants = &treeAt(tree).quadrants;
    for (std::size_t k = 0, cell = treeAt(tree).quadrants_offset; k < quadrants->elem_count; ++k, ++cell)
      for (int corner = 0; hanging_[cell] >> corner != 0; ++corner) {
        if (!(hanging_[cell] >> corner & 1)) continue;
        const p4est_quadrant_t *quadrant = p4est_quadrant_array_index(quadrants, k);
        p4est_quadrant_t sibling{};
        p4est_quadrant_sibling(quadrant, &sibling, corner);
        const std::size_t guess = k + corner - p4est_quadrant_child_id(quadrant);
        const bool guessed = guess < quadrants->elem_count &&
                             p4est_quadrant_is_equal(p4est_quadrant_array_index(quadrants, guess), &sibling);
        const ssize_t own =
            guessed ? static_cast<ssize_t>(guess) : sc_array_bsearch(quadrants, &sibling, p4est_quadrant_compare);
        const ssize_t index = own >= 0 ? own : p4est_ghost_bsearch(ghosts_, -1, tree, &sibling);
        REQUIRE(index >= 0, PETSC_COMM_SELF, PETSC_ERR_PLIB, "The forest is not balanced");
        leaders_[cell * P4EST_CHILDREN + corner] = cornerOf(own < 0, tree, index, corner);
      }
  }

  p4est_t *forest_;
  p4est_ghost_t *ghosts_;
  std::vector<CornerOfRank> leaders_;
  std::vector<std::uint8_t> hanging_; // the corners at which no node has been met
};

class P4estForest : public Forest {
public:
  P4estForest(std::shared_ptr<const Trees> trees, std::shared_ptr<const Links> links, p4est_t *forest)
      : trees_(std::move(trees)), links_(std::move(links)), forest_(forest, p4est_destroy),
        shift_(P4EST_MAXLEVEL - trees_->depth) {}

  std::unique_ptr<Forest> copy() const override {
    return std::make_unique<P4estForest>(trees_, links_, p4est_copy(forest_.get(), 0));
  }

  double cells() const override { return static_cast<double>(forest_->global_num_quadrants); }

  std::vector<Leaf> leaves() const override {
    std::vector<Leaf> all;
    all.reserve(forest_->local_num_quadrants);
    for (p4est_topidx_t tree = forest_->first_local_tree; tree <= forest_->last_local_tree; ++tree) {
      sc_array_t *quadrants = &p4est_tree_array_index(forest_->trees, tree)->quadrants;
      for (std::size_t k = 0; k < quadrants->elem_count; ++k)
        all.push_back(leafOf(tree, *p4est_quadrant_array_index(quadrants, k)));
    }
    return all;
  }

  void refine(const std::function<bool(const Leaf &)> &splits) override {
    struct Question {
      const P4estForest &self;
      const std::function<bool(const Leaf &)> &splits;
    } question{*this, splits};
    const auto ask = [](p4est_t *forest, p4est_topidx_t tree, p4est_quadrant_t *quadrant) -> int {
      const auto &asked = *static_cast<Question *>(forest->user_pointer);
      const Leaf leaf = asked.self.leafOf(tree, *quadrant);
      return asked.self.trees_->missingRefinements(leaf) > 0 && asked.splits(leaf);
    };
    forest_->user_pointer = &question;
    p4est_refine(forest_.get(), 1, ask, nullptr);
    forest_->user_pointer = nullptr;
  }

  void coarsen(int deepest) override {
    const auto ask = [](p4est_t *forest, p4est_topidx_t, p4est_quadrant_t *family[]) -> int {
      return family[0]->level == *static_cast<int *>(forest->user_pointer);
    };
    p4est_partition(forest_.get(), 1, nullptr); // which keeps each family on one rank
    forest_->user_pointer = &deepest;
    p4est_coarsen(forest_.get(), 0, ask, nullptr);
    forest_->user_pointer = nullptr;
  }

  void balance() override {
    links_->withBareContacts([&] { p4est_balance(forest_.get(), P4EST_CONNECT_FULL, nullptr); });
  }

  void partition(const std::vector<double> &work) override {
    if (forest_->mpisize == 1) return;
    MPI_Comm comm = forest_->mpicomm;
    const double ranks = std::clamp(std::floor(cells() / trees_->cellsPerRank), 1.0, 1.0 * forest_->mpisize);
    const double own = std::accumulate(work.begin(), work.end(), 0.0), share = sumOver(comm, own) / ranks;
    double before = 0;
    TRY_MPI(MPI_Scan(&own, &before, 1, MPI_DOUBLE, MPI_SUM, comm));
    before -= own;
    std::vector<p4est_locidx_t> counts(forest_->mpisize, 0);
    for (const double ofCell : work) {
      ++counts[static_cast<int>(std::clamp((before + ofCell / 2) / share, 0.0, ranks - 1))];
      before += ofCell;
    }
    TRY_MPI(MPI_Allreduce(MPI_IN_PLACE, counts.data(), forest_->mpisize, MPI_INT32_T, MPI_SUM, comm));
    p4est_partition_given(forest_.get(), counts.data());
  }

  NodeNumbers numberNodes() const override {
    Held<p4est_ghost_t> ghosts(nullptr, p4est_ghost_destroy);
    links_->withBareContacts([&] { ghosts.reset(p4est_ghost_new(forest_.get(), P4EST_CONNECT_FULL)); });
    return CornerMatcher(forest_.get(), ghosts.get()).number();
  }

  int ownerOf(const Place &origin) const override {
    p4est_quadrant_t quadrant{};
    quadrant.x = origin.at[0] << shift_;
    quadrant.y = origin.at[1] << shift_;
#if defined(OCTREES)
    quadrant.z = origin.at[2] << shift_;
#endif
    quadrant.level = P4EST_QMAXLEVEL;
    return p4est_comm_find_owner(forest_.get(), origin.tree, &quadrant, forest_->mpirank);
  }

  std::unique_ptr<Forest> withLeaves(const std::vector<Leaf> &leaves) const override {
    MPI_Comm comm = forest_->mpicomm;
    if (!fillsTrees(leaves)) return nullptr;
    std::vector<p4est_gloidx_t> ofRanks(forest_->mpisize + 1, 0), ofTrees(trees_->size() + 1, 0);
    ofRanks[forest_->mpirank + 1] = static_cast<p4est_gloidx_t>(leaves.size());
    std::vector<p4est_qcoord_t> flat;
    for (const Leaf &leaf : leaves) {
      ++ofTrees[leaf.origin.tree + 1];
      for (int axis = 0; axis < P4EST_DIM; ++axis) flat.push_back(leaf.origin.at[axis] << shift_);
      flat.push_back(leaf.level);
    }
    for (auto *counts : {&ofRanks, &ofTrees}) {
      TRY_MPI(
          MPI_Allreduce(MPI_IN_PLACE, counts->data(), static_cast<int>(counts->size()), MPI_INT64_T, MPI_SUM, comm));
      std::partial_sum(counts->begin(), counts->end(), counts->begin());
    }
    sc_array_t view;
    sc_array_init_data(&view, flat.data(), sizeof(p4est_qcoord_t), flat.size());
    p4est_t *forest = p4est_inflate(comm, links_->tables(), ofRanks.data(), ofTrees.data(), &view, nullptr, nullptr);
    auto result = std::make_unique<P4estForest>(trees_, links_, forest);
    if (!p4est_is_valid(forest)) return nullptr;
    result->balance(); // p4est's own test of balance would miss bare contacts
    if (forest->global_num_quadrants != ofRanks.back()) return nullptr;
    return result;
  }

private:
  Leaf leafOf(p4est_topidx_t tree, const p4est_quadrant_t &quadrant) const {
    Leaf leaf{{tree, {quadrant.x >> shift_, quadrant.y >> shift_, 0}}, quadrant.level};
#if defined(OCTREES)
    leaf.origin.at[2] = quadrant.z >> shift_;
#endif
    return leaf;
  }

  bool fillsTrees(const std::vector<Leaf> &leaves) const {
    std::vector<double> volumes(trees_->size(), 0.0);
    bool strange = false;
    for (const auto &[origin, level] : leaves) {
      const auto inside = [&](std::int32_t at) { return at >= 0 && at < trees_->sideOf(0); };
      strange = strange || static_cast<std::size_t>(origin.tree) >= volumes.size() || level < 0 ||
                level > trees_->depth || !std::all_of(origin.at.begin(), origin.at.end(), inside);
      if (!strange) volumes[origin.tree] += std::ldexp(1.0, -P4EST_DIM * level);
    }
    reduceInPlace(forest_->mpicomm, volumes.data(), static_cast<int>(volumes.size()), MPI_SUM);
    return !anyOver(forest_->mpicomm, strange) &&
           std::all_of(volumes.begin(), volumes.end(), [](double volume) { return std::abs(volume - 1) < 1e-9; });
  }

  std::shared_ptr<const Trees> trees_;
  std::shared_ptr<const Links> links_;
  Held<p4est_t> forest_;
  int shift_; // from our units to p4est's
};

} // namespace

std::unique_ptr<Forest> CREATE_FOREST(MPI_Comm comm, std::shared_ptr<const Trees> trees, int level) {
  sc_set_log_defaults(stderr, nullptr, SC_LP_ERROR);
  auto links = std::make_shared<const Links>(*trees);
  p4est_t *forest = p4est_new_ext(comm, links->tables(), 0, level, 1, 0, nullptr, nullptr);
  return std::make_unique<P4estForest>(std::move(trees), std::move(links), forest);
}

} // namespace phasefield
