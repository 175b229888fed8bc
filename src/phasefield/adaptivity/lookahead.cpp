#include "phasefield/adaptivity/lookahead.hpp"

#include "phasefield/exchange.hpp"

#include <set>

namespace phasefield {
namespace {

// In length scales.
constexpr double binSide = 3, tipRadius = 4, leastFitRadius = 8, halfWidth = 2, shortestReach = 4, longestReach = 256;
constexpr double longRun = 12;
constexpr double brokenDamage = 0.8;

struct Cloud {
  double count = 0;
  Point sum{};
  Moments moments;

  Point mean() const { return (1 / count) * sum; }
};

BoxTree treeOf(const std::vector<Ball> &balls) {
  std::vector<Box> boxes;
  boxes.reserve(balls.size());
  for (const auto &[centre, radius] : balls) {
    const Point diagonal{radius, radius, radius};
    boxes.push_back({centre - diagonal, centre + diagonal});
  }
  return BoxTree(boxes);
}

// Collective. The points in each ball, relative to its centre.
std::vector<Cloud> cloudsIn(MPI_Comm comm, const std::vector<Ball> &balls, const std::vector<Point> &points) {
  std::vector<Cloud> clouds(balls.size());
  const BoxTree tree = treeOf(balls);
  for (const Point &point : points)
    tree.visit(point, 0, [&](int k) {
      const Point offset = point - balls[k].centre;
      if (inner(offset, offset) >= balls[k].radius * balls[k].radius) return;
      ++clouds[k].count;
      clouds[k].sum = clouds[k].sum + offset;
      clouds[k].moments.add(offset);
    });
  reduceInPlace(comm, reinterpret_cast<double *>(clouds.data()),
                static_cast<int>(clouds.size() * sizeof(Cloud) / sizeof(double)), MPI_SUM);
  return clouds;
}

// Collective. By a grid, so that the partition does not matter.
std::vector<Ball> ballsRound(MPI_Comm comm, const std::vector<Point> &points, double lengthScale) {
  const double side = binSide * lengthScale;
  std::set<Point> bins;
  for (Point point : points) {
    for (double &at : point) at = side * std::round(at / side + 0.0123456789);
    bins.insert(point);
  }
  for (const Point &bin : gatherOnAllRanks(comm, std::vector<Point>(bins.begin(), bins.end()))) bins.insert(bin);
  std::vector<Ball> balls;
  balls.reserve(bins.size());
  for (const Point &bin : bins) balls.push_back({bin, tipRadius * lengthScale});
  return balls;
}

// The cloud is the crack near a tip. There is no strip beside a crack, where the cloud lies on both sides.
std::optional<Lookahead::Strip> fitStrip(Cloud cloud, const Ball &ball, double reach, double lengthScale,
                                         int dimension) {
  constexpr double leastOffset = 0.15;
  if (cloud.count == 0 || length(cloud.mean()) < leastOffset * ball.radius) return {};
  cloud.moments.add(cloud.mean(), -cloud.count);
  if (dimension == 2) cloud.moments.add({0, 0, 2 * ball.radius}, cloud.count);
  const auto axes = cloud.moments.axes();
  const auto isThin = [&](int k) { return axes[k].value < cloud.count * lengthScale * lengthScale; };
  return Lookahead::Strip{ball.centre,
                          isThin(0) ? reach : shortestReach * lengthScale,
                          halfWidth * lengthScale,
                          {axes[0].direction, isThin(1) ? axes[1].direction : Point{}}};
}

} // namespace

double Lookahead::reachFrom(const Point &tip, double lengthScale, int dimension) const {
  double nearest = PETSC_MAX_REAL, followed = 0;
  for (const Strip &strip : former_)
    if (const double run = length(tip - strip.tip); run < nearest) {
      nearest = run;
      followed = std::min(run, strip.reach + strip.halfWidth);
    }
  // A short run may well end soon. In 3D a strip is a disc, which wastes more cells if the crack stops or turns.
  const double reach = (dimension == 2 && followed > longRun * lengthScale ? 2 : 1.5) * followed;
  return std::clamp(reach, shortestReach * lengthScale, longestReach * lengthScale);
}

void Lookahead::aim(const Problem &problem, Vec x, double damage) {
  const Discretisation &space = problem.space();
  const double scale = problem.law().lengthScale;
  const Reader values(x);
  const auto damageOf = [&](PetscInt node) { return values[(node + 1) * space.blockSize() - 1]; };
  std::vector<Point> pressed, broken;
  for (const PetscInt node : problem.frontier().nodes())
    if (damageOf(node) > damage) pressed.push_back(space.position(node));
  for (PetscInt node = 0; node < space.nodes().owned(); ++node)
    if (damageOf(node) > brokenDamage) broken.push_back(space.position(node));

  const std::vector<Ball> bins = ballsRound(space.comm(), pressed, scale);
  const std::vector<Cloud> ends = cloudsIn(space.comm(), bins, broken);
  std::vector<Ball> tips;
  for (std::size_t k = 0; k < bins.size(); ++k) {
    if (ends[k].count == 0) continue;
    const Point tip = bins[k].centre + ends[k].mean();
    tips.push_back({tip, std::max(leastFitRadius * scale, reachFrom(tip, scale, space.dimension()))});
  }
  const std::vector<Cloud> cracks = cloudsIn(space.comm(), tips, broken);
  strips_.clear();
  for (std::size_t k = 0; k < tips.size(); ++k)
    if (const auto strip =
            fitStrip(cracks[k], tips[k], reachFrom(tips[k].centre, scale, space.dimension()), scale, space.dimension()))
      strips_.push_back(*strip);
  if (!strips_.empty()) former_ = strips_;
  tips.clear();
  for (const Strip &strip : strips_) tips.push_back({strip.tip, strip.reach + strip.halfWidth});
  tree_ = treeOf(tips);
}

bool Lookahead::meets(const Trees &trees, const Leaf &leaf) const {
  if (strips_.empty()) return false;
  const int count = 1 << trees.dimension;
  Point corners[8];
  for (int k = 0; k < count; ++k) corners[k] = trees.position(trees.corner(leaf, k));
  Box hull{corners[0], corners[0]};
  for (int k = 1; k < count; ++k) hull.enclose(corners[k]);
  const auto crosses = [&](const Strip &strip) {
    const Point gap = hull.nearestTo(strip.tip) - strip.tip;
    if (inner(gap, gap) > PetscSqr(strip.reach + strip.halfWidth)) return false;
    return std::all_of(strip.normals.begin(), strip.normals.end(), [&](const Point &normal) {
      const auto height = [&](const Point &corner) { return inner(corner - strip.tip, normal); };
      return std::any_of(corners, corners + count, [&](const Point &at) { return height(at) < strip.halfWidth; }) &&
             std::any_of(corners, corners + count, [&](const Point &at) { return height(at) > -strip.halfWidth; });
    });
  };
  bool met = false;
  tree_.visit(hull.centre(), length(hull.high - hull.low) / 2,
              [&](int strip) { met = met || crosses(strips_[strip]); });
  return met;
}

} // namespace phasefield
