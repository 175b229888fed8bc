#include "phasefield/tips/tip_solver.hpp"

#include "support/log_event.hpp"

#include <algorithm>

namespace phasefield {
namespace {

constexpr double runningGrowth = 0.05, creepingChange = 0.003; // of the damage in one step
constexpr double tipSpacing = 2;                               // in length scales
constexpr int creepingIterations = 6;
constexpr double radiusRatio = 6;
constexpr double usableShare = 0.5, leadingShare = 0.5; // of a patch's radius

PetscLogStage stageOfPatches(bool outer) {
  static const PetscLogStage stages[] = {registerStage("Tip patches"), registerStage("Outer patches")};
  return stages[outer];
}

} // namespace

double TipSolver::narrowestRadius() const {
  // The offset keeps the rim off the nodes of a regular mesh, where rounding could make the ranks disagree.
  return ((host_.space.dimension() == 2 ? 8 : 4) + 0.0123456789) * host_.scenario.law().lengthScale;
}

bool TipSolver::hasRoom() const { return widest_ > 1.5 * narrowestRadius(); }

void TipSolver::continueFrom(const TipSolver &other) {
  former_ = other.former_;
  runningIterations_ = other.runningIterations_;
}

// A crack's surface has ledges where it changes from one layer of cells to the next. A kink in one can creep along it
// for hundreds of iterations, each of which changes the damage a little at a few nodes.
Tips TipSolver::findCreep(Vec step) {
  constexpr double shareOfLargest = 0.2;
  const double largest = largestDamage(step, host_.space.blockSize());
  if (largest < creepingChange || ++quietIterations_ < creepingIterations) return Tips();
  return Tips::find(host_.space, step, shareOfLargest * largest, tipSpacing * host_.scenario.law().lengthScale);
}

bool TipSolver::patchServes(const Tips &tips) const {
  return patch_ && std::all_of(tips.points().begin(), tips.points().end(), [&](const Point &tip) {
           return patch_->around().centres.distanceFrom(tip) < usableShare * patch_->around().radius;
         });
}

// A large patch in 3D costs several of the host's iterations to make, which a short burst would never repay.
double TipSolver::affordableShare() const {
  constexpr double longRun = 10;
  const bool mayBeShort = host_.space.dimension() == 3 && !isInPatch() && runningIterations_ > 0;
  return host_.scenario.settings().tipShare * (mayBeShort ? std::min(1.0, runningIterations_ / longRun) : 1);
}

// The widest of a geometric series that holds no more than its share of the nodes. Zero if there is none. In a crowd
// of tips in 2D, half the narrowest must do. With leeway, twice the narrowest comes next.
double TipSolver::chooseRadius(const Tips &tips, bool wantsLeeway) const {
  const Discretisation &space = host_.space;
  constexpr std::size_t crowd = 16;
  std::vector<double> radii{narrowestRadius()};
  if (space.dimension() == 2 && !isInPatch() && tips.points().size() >= crowd)
    radii.insert(radii.begin(), radii[0] / 2);
  if (wantsLeeway) radii.push_back(2 * radii[0]);
  while (radii.back() * radiusRatio < std::min(widest_ / 2, space.extent()))
    radii.push_back(radii.back() * radiusRatio);
  std::vector<double> counts(radii.size(), 0.0);
  for (PetscInt node = 0; node < space.nodes().owned(); ++node) {
    const double distance = tips.distanceFrom(space.position(node), radii.back());
    for (std::size_t k = 0; k < radii.size(); ++k) counts[k] += distance < radii[k] ? 1 : 0;
  }
  reduceInPlace(space.comm(), counts.data(), static_cast<int>(counts.size()), MPI_SUM);
  const double most = affordableShare() * static_cast<double>(space.nodes().total());
  const auto fitting = std::upper_bound(counts.begin(), counts.end(), most) - counts.begin();
  return fitting > 0 ? radii[fitting - 1] : 0;
}

bool TipSolver::correct(Tao tao, Vec x, Vec step, Vec correction) {
  PetscInt iteration = 0;
  TRY(TaoGetIterationNumber(tao, &iteration));
  if (iteration <= std::exchange(lastIteration_, iteration)) {
    quietIterations_ = 0;
    patch_.reset();
  }
  Tips tips = Tips::find(host_.space, step, runningGrowth, tipSpacing * host_.scenario.law().lengthScale);
  const bool creeping = tips.empty();
  runningIterations_ = creeping ? 0 : runningIterations_ + 1;
  if (creeping)
    tips = findCreep(step);
  else
    quietIterations_ = 0;
  if (tips.empty() || (!creeping && !isInPatch() && runningIterations_ < 2) || host_.isOutgrown(x)) return false;

  Patch::State state{x, nullptr, nullptr, nullptr};
  TRY(TaoGetGradient(tao, &state.gradient, nullptr, nullptr));
  TRY(TaoGetVariableBounds(tao, &state.lower, &state.upper));
  // A ledge lies between faces that are already apart, so it moves nothing far away.
  const bool onLedge = creeping && host_.space.dimension() == 3;
  if (!patchServes(tips)) {
    static const PetscLogEvent event = registerEvent("TipPatchSetUp");
    const LoggedScope scope(event);
    patch_.reset();
    const double radius = chooseRadius(tips, onLedge && !isInPatch());
    if (radius == 0) return false;
    patch_.emplace(host_, Neighbourhood{tips.extrapolated(former_, leadingShare * radius), radius, !onLedge}, state);
    former_ = tips;
  }
  const LoggedStage stage(stageOfPatches(patch_->around().radius > narrowestRadius()));
  // The tip stops once it has used up the patch's energy. To settle it further would be wasted, as the rest then moves.
  // What drives a kink is only a small part of the gradient.
  if (patch_->minimise(state, onLedge ? 0.002 : 0.03, correction)) patch_.reset();
  return true;
}

PetscErrorCode TipSolver::localSolve(Tao tao, Vec x, Vec step, Vec correction, PetscBool *found, void *self) {
  return guarded([&] { *found = petscBool(static_cast<TipSolver *>(self)->correct(tao, x, step, correction)); });
}

} // namespace phasefield
