#include "phasefield/tips/tip_solver.hpp"

#include "support/log_event.hpp"

#include <algorithm>
#include <cmath>

namespace phasefield {
namespace {

constexpr double tipSpacing = 2; // in length scales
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

bool TipSolver::hasRoom() const { return widest_ > (host_.space.dimension() == 2 ? 2 : 1.5) * narrowestRadius(); }

void TipSolver::continueFrom(const TipSolver &other) {
  former_ = other.former_;
  watch_ = other.watch_;
}

bool TipSolver::patchServes(const Tips &tips) const {
  return patch_ && std::all_of(tips.points().begin(), tips.points().end(), [&](const Point &tip) {
           return patch_->around().centres.distanceFrom(tip) < usableShare * patch_->around().radius;
         });
}

// A large patch in 3D costs several of the host's iterations to make, which a short burst would never repay.
double TipSolver::affordableShare() const {
  constexpr double longRun = 10;
  const bool mayBeShort = host_.space.dimension() == 3 && !isInPatch() && watch_.runningSteps() > 0;
  return host_.scenario.settings().tipShare * (mayBeShort ? std::min(1.0, watch_.runningSteps() / longRun) : 1);
}

// A geometric series. In a crowd of tips in 2D, half the narrowest must do. With leeway, twice the narrowest comes
// next. A step of a whole 2D mesh is so dear that it also gets the sizes between.
std::vector<double> TipSolver::radiiFor(const Tips &tips, bool wantsLeeway) const {
  constexpr std::size_t crowd = 16;
  const bool wholePlane = host_.space.dimension() == 2 && !isInPatch();
  std::vector<double> radii{narrowestRadius()};
  if (wholePlane && tips.points().size() >= crowd) radii.insert(radii.begin(), radii[0] / 2);
  if (wantsLeeway) radii.push_back(2 * radii[0]);
  const double ratio = wholePlane ? std::sqrt(radiusRatio) : radiusRatio;
  while (radii.back() * ratio < std::min(widest_ / 2, host_.space.extent())) radii.push_back(radii.back() * ratio);
  return radii;
}

// A tip that ran far with only a part of the body answering would stray from its path.
Neighbourhood::Reach TipSolver::reachOf(double radius) const {
  const bool runsFar = host_.space.dimension() == 2 && radius > 1.5 * narrowestRadius();
  return runsFar ? Neighbourhood::Reach::whole : Neighbourhood::Reach::nearby;
}

// The widest that holds no more than its share of the nodes. Zero if there is none. The nodes of the coarsest mesh do
// not thin out, so a patch that keeps the whole body holds them all.
double TipSolver::chooseRadius(const Tips &tips, bool wantsLeeway) const {
  const Discretisation &space = host_.space;
  const std::vector<double> radii = radiiFor(tips, wantsLeeway);
  std::vector<double> counts(radii.size(), 0.0);
  for (PetscInt node = 0; node < space.nodes().owned(); ++node) {
    const double distance = tips.distanceFrom(space.position(node), radii.back());
    for (std::size_t k = 0; k < radii.size(); ++k) counts[k] += distance < radii[k] ? 1 : 0;
  }
  double &coarsestNodes = counts.emplace_back(0);
  if (reachOf(radii.back()) == Neighbourhood::Reach::whole) {
    const std::vector<double> &spacings = host_.levels.spacings();
    coarsestNodes = static_cast<double>(std::count(spacings.begin(), spacings.end(), 0));
  }
  reduceInPlace(space.comm(), counts.data(), static_cast<int>(counts.size()), MPI_SUM);
  const double affordable = affordableShare() * static_cast<double>(space.nodes().total());
  double chosen = 0;
  for (std::size_t k = 0; k < radii.size(); ++k)
    if (counts[k] + (reachOf(radii[k]) == Neighbourhood::Reach::whole ? coarsestNodes : 0) <= affordable)
      chosen = radii[k];
  return chosen;
}

bool TipSolver::correct(Tao tao, Vec x, Vec step, Vec correction) {
  PetscInt iteration = 0;
  TRY(TaoGetIterationNumber(tao, &iteration));
  if (iteration <= std::exchange(lastIteration_, iteration)) patch_.reset();
  using Motion = MotionWatch::Motion;
  const Motion motion = watch_.afterStep(host_.space, step, tipSpacing * host_.scenario.law().lengthScale);
  const Tips &tips = watch_.tips();
  // Lingering tips are faint and scattered, and a new patch costs more than a step.
  const bool keepsPatch = motion == Motion::lingering && patch_;
  if ((tips.empty() && !keepsPatch) || host_.isOutgrown(x)) return false;

  Patch::State state{x, nullptr, nullptr, nullptr};
  TRY(TaoGetGradient(tao, &state.gradient, nullptr, nullptr));
  TRY(TaoGetVariableBounds(tao, &state.lower, &state.upper));
  // A ledge lies between faces that are already apart, so it moves nothing far away.
  const bool onLedge = motion == Motion::creeping && host_.space.dimension() == 3;
  if (!keepsPatch && !patchServes(tips)) {
    static const PetscLogEvent event = registerEvent("TipPatchSetUp");
    const LoggedScope scope(event);
    patch_.reset();
    const double radius = chooseRadius(tips, onLedge && !isInPatch());
    if (radius == 0) return false;
    const Neighbourhood::Reach reach = onLedge ? Neighbourhood::Reach::none : reachOf(radius);
    patch_.emplace(host_, Neighbourhood{tips.extrapolated(former_, leadingShare * radius), radius, reach}, state);
    former_ = tips;
  }
  const LoggedStage stage(stageOfPatches(patch_->around().radius > narrowestRadius()));
  // The tip stops once it has used up the patch's energy. To settle it further would be wasted, as the rest then moves.
  // What drives a kink is only a small part of the gradient.
  if (patch_->minimise(state, onLedge ? 0.002 : 0.03, correction)) patch_.reset();
  if (!onLedge) watch_.afterPatch(correction, host_.space.blockSize());
  return true;
}

PetscErrorCode TipSolver::localSolve(Tao tao, Vec x, Vec step, Vec correction, PetscBool *found, void *self) {
  return guarded([&] { *found = petscBool(static_cast<TipSolver *>(self)->correct(tao, x, step, correction)); });
}

} // namespace phasefield
