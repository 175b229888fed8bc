#include "tao/rmtr/descent/stopping.hpp"

#include "support/compat.hpp"

#include <cmath>

namespace taormtr {

static constexpr double roundOff = 10 * PETSC_MACHINE_EPSILON;
static constexpr double convincingFall = 1e-6; // of the residual

void Stopping::restart() {
  newtonStep = lowestResidual_ = std::numeric_limits<double>::infinity();
  doubtsTolerances_ = false;
  startSize_ = lastSize_ = norm(descent_.x());
}

double Stopping::tolerance() const {
  if (doubtsTolerances_) return convincingFall * tao_->gnorm0;
  return std::max({tao_->gatol, tao_->grtol * std::abs(descent_.value()), tao_->gttol * tao_->gnorm0});
}

void Stopping::discountStiffRows(Mat entries) {
  // More rows than these are a field in its own units. A loose tolerance asks for no accuracy anyway.
  constexpr double stiff = 30, boundaryShare = 0.3, loose = 1e-3;
  const double usual = usualDiagonal({entries, BlockMatrix::storedBlockSize(entries)});
  if (usual == 0 || tao_->gttol > loose) return;
  const Owned<Vec> weighed = duplicate(descent_.x());
  TRY(MatGetDiagonal(entries, weighed));
  double count = 0;
  {
    const Reader g(descent_.gradient());
    const Writer out(weighed);
    for (PetscInt i = 0; i < g.size(); ++i) {
      count += out[i] > stiff * usual ? 1 : 0;
      out[i] = g[i] * (out[i] > stiff * usual ? usual / out[i] : 1);
    }
  }
  count = sumOver(commOf(tao_), count);
  if (count > 0 && count < boundaryShare * static_cast<double>(globalSize(weighed)))
    tao_->gnorm0 = std::min(tao_->gnorm0, freeNorm(descent_.x(), weighed, descent_.lower(), descent_.upper()));
}

// An iterate may be large without any force behind it, as where a body is barely held. What is small against it must
// therefore be small against the forces too.
bool Stopping::isSmallAgainstForces() { return descent_.residual() <= convincingFall * descent_.forces().size; }

// It is so far along a direction without curvature that round-off would hide the slope.
bool Stopping::hasRunAway() {
  constexpr double growth = 1e3;
  if (descent_.residual() <= convincingFall * tao_->gnorm0 || !(norm(descent_.x()) > growth * startSize_)) return false;
  const Descent::Forces forces = descent_.forces();
  return std::abs(forces.work) < roundOff * forces.diagonalWork;
}

bool Stopping::fallsWithoutEnd() {
  constexpr double beyondAnyUnits = 1e30, nearRoundOff = 1e-12;
  const double size = norm(descent_.x());
  if (size > beyondAnyUnits * std::max(1.0, startSize_)) return true;
  if (size <= 2 * lastSize_) return false;
  // A long step leaves a large residual, which only the next ones clear.
  if (hasRunAway()) return descent_.residualIsWithin(nearRoundOff);
  lastSize_ = size;
  return false;
}

bool Stopping::isAtRoundOff(double relativeChange) {
  return descent_.residualIsWithin(relativeChange) && !hasRunAway();
}

bool Stopping::isSettled(double relativeDistance) {
  constexpr double defaultDistance = 1e-8;
  const bool chosen = relativeDistance > defaultDistance;
  return (newtonStep <= relativeDistance * norm(descent_.x()) && (chosen || isSmallAgainstForces())) ||
         isAtRoundOff(roundOff);
}

bool Stopping::isSolvedInAnyUnits() {
  if (descent_.residual() <= convincingFall * tao_->gnorm0) return true;
  const bool smallAgainstIterate =
      newtonStep <= convincingFall * norm(descent_.x()) || descent_.residualIsWithin(1e-10);
  return smallAgainstIterate && (isSmallAgainstForces() || isAtRoundOff(roundOff));
}

// Whether the radius has collapsed, or the residual is stuck at its round-off.
bool Stopping::hasStalled() {
  constexpr PetscInt patience = 10;
  if (descent_.residual() < 0.9 * lowestResidual_) {
    lowestResidual_ = descent_.residual();
    cyclesWithoutProgress_ = 0;
    return false;
  }
  const double scale = std::max(norm(descent_.x(), NORM_INFINITY), 1e-10 * std::min(tao_->trust0, 1.0));
  if (descent_.radius < 1e-3 * PETSC_MACHINE_EPSILON * scale) return true;
  return ++cyclesWithoutProgress_ % patience == 0 &&
         (descent_.radius < 10 * roundOff * scale || descent_.residualIsWithin(roundOff));
}

// Tolerances that the program chose mean what they say. PETSc's defaults presume units in which all is of order one: in
// others they pass any start, or lie below the round-off.
void Stopping::review(bool endsAtStall) {
  TaoConvergedReason &reason = tao_->reason;
  const bool ownTest = tao_->ops->convergencetest != TaoDefaultConvergenceTest;
  const compat::TaoDefaults isDefault = compat::defaultsOf(tao_);
  // Tao's default test takes a small radius for convergence.
  if (reason == TAO_CONVERGED_STEPTOL) reason = TAO_DIVERGED_TR_REDUCTION;
  const TaoConvergedReason claimed = reason;
  const bool byDefault =
      (reason == TAO_CONVERGED_GATOL && isDefault.gatol) || (reason == TAO_CONVERGED_GRTOL && isDefault.grtol);
  const bool byChoice = descent_.residual() < tao_->gttol * tao_->gnorm0 ||
                        (!isDefault.grtol && descent_.residual() <= tao_->grtol * std::abs(descent_.value()));
  if (!ownTest &&
      ((byDefault && !byChoice && !isSolvedInAnyUnits()) || (reason == TAO_CONVERGED_GRTOL && hasRunAway()))) {
    doubtsTolerances_ = true;
    reason = TAO_CONTINUE_ITERATING;
  }
  if (reason != TAO_CONTINUE_ITERATING) return;

  const bool mayEndAtRoundOff = !ownTest && isDefault.gatol;
  if (mayEndAtRoundOff && std::isfinite(newtonStep) && newtonStep <= 1e-10 * norm(descent_.x()) &&
      (isSmallAgainstForces() || isAtRoundOff(roundOff)))
    reason = TAO_CONVERGED_STEPTOL;
  else if (tao_->niter >= tao_->max_it)
    reason = TAO_DIVERGED_MAXITS;
  else if (endsAtStall && hasStalled()) {
    // The round-off of a program's own sums can far exceed that of x.
    const bool solved =
        !ownTest && (byDefault || isDefault.gatol) &&
        (isSmallAgainstForces() ? descent_.residualIsWithin(1e6 * roundOff) : isAtRoundOff(100 * roundOff));
    reason = !solved ? TAO_DIVERGED_TR_REDUCTION : byDefault ? claimed : TAO_CONVERGED_STEPTOL;
  }
}

} // namespace taormtr
