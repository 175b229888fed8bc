#include "tao/rmtr/coarsening/coarse_nodes.hpp"

#include <algorithm>

namespace taormtr {
namespace {

// A point smoother leaves the error rough along a direction in which the cells are this much longer.
constexpr double stretched = 2.5;
enum Rank : std::uint8_t { interior, onFace, onEdge, atCorner };

// What the offsets to a node's neighbours show.
class Surroundings {
public:
  void load(const NodeGraph &graph, PetscInt node) {
    offsets_.clear();
    edges_.clear();
    shortest_ = HUGE_VAL;
    longest_ = 0;
    for (PetscInt k = graph.edges.starts[node]; k < graph.edges.starts[node + 1]; ++k) {
      if (!mayFollow(graph.sites[node], graph.sites[graph.edges.columns[k]])) continue;
      const Point &offset = offsets_.emplace_back(graph.offset(node, graph.edges.columns[k]));
      edges_.push_back(k);
      shortest_ = std::min(shortest_, inner(offset, offset));
      longest_ = std::max(longest_, inner(offset, offset));
    }
  }

  // Marks the short edges whose two ends bound all neighbours along them.
  void markSpanning(std::vector<std::uint8_t> &spanning) const {
    for (std::size_t e = 0; e < offsets_.size(); ++e) {
      const Point &across = offsets_[e];
      const double squared = inner(across, across);
      if (squared > stretched * stretched * shortest_) continue;
      const auto inLayer = [&](const Point &offset) {
        const double along = inner(offset, across), slack = 0.25 * std::sqrt(squared * inner(offset, offset));
        return std::abs(along) <= slack || std::abs(along - squared) <= slack;
      };
      spanning[edges_[e]] = std::all_of(offsets_.begin(), offsets_.end(), inLayer);
    }
  }

  // Marks the near edges. On stretched cells it makes the offsets those of square ones. `ignored` is the number of
  // shortest directions that do not count.
  void markNear(std::vector<std::uint8_t> &near, int ignored) {
    for (const PetscInt k : edges_) near[k] = 1;
    if (longest_ <= stretched * stretched * shortest_) return;
    Moments moments;
    for (const Point &offset : offsets_) moments.add(offset);
    const std::array<Moments::Axis, 3> axes = moments.axes();
    const double negligible = 1e-13 * axes[2].value;
    while (ignored < 2 && axes[ignored].value <= negligible) ++ignored;
    for (std::size_t e = 0; e < offsets_.size(); ++e) {
      Point square{};
      double alongLongAxes = 0;
      for (int a = 0; a < 3; ++a) {
        square[a] = axes[a].value > negligible ? inner(offsets_[e], axes[a].direction) / std::sqrt(axes[a].value) : 0;
        if (axes[a].value > stretched * stretched * axes[ignored].value) alongLongAxes += square[a] * square[a];
      }
      near[edges_[e]] = alongLongAxes <= 0.15 * inner(square, square);
      offsets_[e] = square;
    }
  }

  // By how far to one side the neighbours lie.
  Rank rank(int dimension) {
    Point mean{};
    for (Point &offset : offsets_) {
      offset = (1 / std::max(length(offset), 1e-300)) * offset;
      mean = mean + (1.0 / static_cast<double>(offsets_.size())) * offset;
    }
    const double bias = length(mean);
    const auto isBehind = [&](const Point &direction) { return inner(direction, mean) < -0.35 * bias; };
    if (bias < 0.2 || std::any_of(offsets_.begin(), offsets_.end(), isBehind)) return interior;
    return bias > 0.68 ? atCorner : dimension == 3 && bias > 0.52 ? onEdge : onFace;
  }

  double longestEdge() const { return std::sqrt(longest_); }

private:
  std::vector<Point> offsets_;
  std::vector<PetscInt> edges_;
  double shortest_ = 0, longest_ = 0; // squared
};

// The next node is the one of the highest rank that has the most neighbours already dropped. The kept nodes then form
// the lattice of every second node where the mesh has one, and cover the boundary, so that nothing is extrapolated.
class Front {
public:
  explicit Front(const std::vector<Rank> &ranks) : priorities_(ranks.size()), buckets_(4 * perRank) {
    for (auto node = static_cast<PetscInt>(ranks.size()) - 1; node >= 0; --node)
      buckets_[priorities_[node] = ranks[node] * perRank].push_back(node);
  }

  bool isOpen(PetscInt node) const { return priorities_[node] >= 0; }
  void close(PetscInt node) { priorities_[node] = -1; }
  void promote(PetscInt node) {
    if (!isOpen(node) || priorities_[node] % perRank == perRank - 1) return;
    buckets_[++priorities_[node]].push_back(node);
    top_ = std::max<int>(top_, priorities_[node]);
  }
  // -1 at the end.
  PetscInt next() {
    for (; top_ >= 0; --top_)
      for (std::vector<PetscInt> &bucket = buckets_[top_]; !bucket.empty();) {
        const PetscInt node = bucket.back();
        bucket.pop_back();
        if (priorities_[node] == top_) return node;
      }
    return -1;
  }

private:
  static constexpr int perRank = 32;
  std::vector<std::int16_t> priorities_;
  std::vector<std::vector<PetscInt>> buckets_;
  int top_ = 4 * perRank - 1;
};

// An edge that spans the body as seen from both of its ends runs through a plate one cell thick.
std::vector<PetscInt> findTwins(const NodeGraph &graph) {
  const SparseRows &edges = graph.edges;
  std::vector<std::uint8_t> spanning(edges.columns.size(), 0);
  Surroundings surroundings;
  for (PetscInt node = 0; node < edges.rows(); ++node) {
    surroundings.load(graph, node);
    surroundings.markSpanning(spanning);
  }
  const auto spans = [&](PetscInt from, PetscInt to) {
    const SparseRows::Columns neighbours = edges.columnsOf(from);
    const PetscInt *found = std::find(neighbours.begin(), neighbours.end(), to);
    return found != neighbours.end() && spanning[found - edges.columns.data()];
  };
  std::vector<PetscInt> twins(edges.rows(), -1);
  for (PetscInt node = 0; node < edges.rows(); ++node) {
    PetscInt best = -1;
    for (PetscInt k = edges.starts[node]; twins[node] < 0 && k < edges.starts[node + 1]; ++k)
      if (const PetscInt other = edges.columns[k];
          spanning[k] && other < edges.rows() && twins[other] < 0 && spans(other, node) &&
          (best < 0 || length(graph.offset(node, other)) < length(graph.offset(node, best))))
        best = other;
    if (best >= 0) twins[twins[node] = best] = node;
  }
  return twins;
}

} // namespace

CoarseNodes chooseCoarseNodes(const NodeGraph &graph) {
  const PetscInt owned = graph.nodes.owned();
  const SparseRows &edges = graph.edges;
  CoarseNodes result{std::vector<std::uint8_t>(owned, 0), std::vector<std::uint8_t>(edges.columns.size(), 0),
                     findTwins(graph)};
  Surroundings surroundings;
  std::vector<Rank> ranks(owned);
  SparseRows leaders; // the owned nodes that each one is near to
  reserveLarge(leaders.columns, edges.columns.size());
  for (PetscInt node = 0; node < owned; ++node) {
    surroundings.load(graph, node);
    const PetscInt twin = result.twins[node];
    surroundings.markNear(result.near, twin >= 0 ? 4 - graph.dimension : 0);
    ranks[node] = surroundings.rank(graph.dimension);
    result.twinned += twin >= 0 ? 1 : 0;
    if (twin >= 0 && surroundings.longestEdge() > 2 * stretched * length(graph.offset(node, twin))) ++result.flat;
    for (PetscInt k = edges.starts[node]; k < edges.starts[node + 1]; ++k)
      if (result.near[k] && edges.columns[k] < owned) leaders.columns.push_back(edges.columns[k]);
    leaders.endRow();
  }

  const SparseRows followers = leaders.transposed(owned);
  Front front(ranks);
  for (PetscInt node = front.next(); node >= 0; node = front.next()) {
    const PetscInt pair[] = {node, result.twins[node]};
    for (const PetscInt kept : pair)
      if (kept >= 0) {
        front.close(kept);
        result.kept[kept] = edges.length(kept) > 0 || graph.sites[kept].stiffness > 0;
      }
    for (const PetscInt kept : pair)
      for (const PetscInt dropped : followers.columnsOf(std::max(kept, PetscInt{0}))) {
        if (kept < 0 || !front.isOpen(dropped)) continue;
        front.close(dropped);
        for (const PetscInt other : leaders.columnsOf(dropped)) front.promote(other);
      }
  }
  return result;
}

} // namespace taormtr
