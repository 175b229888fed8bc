#include "tao/rmtr/qp/box_quadratic.hpp"

#include <algorithm>
#include <cmath>

namespace taormtr {

namespace {

MULTIVERSIONED void setBox(const Reader &x, const Reader &lower, const Reader &upper, double radius, double *stepLower,
                           double *stepUpper) {
#pragma omp simd
  for (PetscInt i = 0; i < x.size(); ++i) {
    stepLower[i] = larger(lower[i] - x[i], -radius);
    stepUpper[i] = smaller(upper[i] - x[i], radius);
  }
}

template <bool Mark>
MULTIVERSIONED double freeSquares(const BoxQuadratic &quadratic, double *free) {
  const Reader s(quadratic.step()), g(quadratic.gradient()), low(quadratic.lower()), up(quadratic.upper());
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (PetscInt i = 0; i < s.size(); ++i) {
    const double freedom = BoxQuadratic::freedom(g[i], low[i] - s[i], up[i] - s[i]);
    if (Mark) free[i] = freedom;
    sum += freedom * g[i] * g[i];
  }
  return sum;
}

} // namespace

BoxQuadratic::BoxQuadratic(Vec like, Vec units)
    : comm_(commOf(like)), units_(share(units)), lower_(duplicate(like)), upper_(duplicate(like)),
      step_(duplicate(like)), gradient_(duplicate(like)) {}

void BoxQuadratic::confine(Vec x, Vec lower, Vec upper, double radius) {
  setBox(Reader(x), Reader(lower), Reader(upper), radius, Writer(lower_).data(), Writer(upper_).data());
  if (!units_) return;
  const Reader units(units_);
  const Writer low(lower_), up(upper_);
  for (PetscInt i = 0; i < units.size(); ++i) {
    low[i] = larger(low[i], -radius * units[i]);
    up[i] = smaller(up[i], radius * units[i]);
  }
}

double BoxQuadratic::stepSize() const {
  if (!units_) return norm(step_, NORM_INFINITY);
  const Reader s(step_), units(units_);
  double size = 0;
  for (PetscInt i = 0; i < s.size(); ++i) size = larger(size, std::abs(s[i]) / units[i]);
  return maxOver(comm_, size);
}

void BoxQuadratic::hold(const std::vector<PetscInt> &unknowns) {
  const Writer low(lower_), up(upper_);
  for (const PetscInt i : unknowns) low[i] = up[i] = 0;
}

void BoxQuadratic::start(Hessian hessian, Vec gradient) {
  hessian_ = hessian;
  reduction_ = 0;
  TRY(VecZeroEntries(step_));
  TRY(VecCopy(gradient, gradient_));
  if (hessian.dominant) holdDominantRows();
}

Vec BoxQuadratic::wholeProduct() {
  if (!moveProduct_) moveProduct_ = duplicate(step_);
  TRY(MatMult(hessian_.dominant->whole(), step_, moveProduct_));
  return moveProduct_;
}

void BoxQuadratic::holdDominantRows() {
  const DominantRows &dominant = *hessian_.dominant;
  const std::vector<PetscInt> &rows = dominant.rows();
  heldRooms_.clear();
  heldGradient_.clear();
  std::vector<double> moves;
  {
    const Writer s(step_), low(lower_), up(upper_);
    for (const PetscInt i : rows) heldRooms_.push_back({low[i], up[i]});
    reduction_ = dominant.solve(gradient_, heldRooms_, moves);
    const Reader g(gradient_);
    for (std::size_t k = 0; k < rows.size(); ++k) {
      heldGradient_.push_back(g[rows[k]]);
      s[rows[k]] = low[rows[k]] = up[rows[k]] = moves[k];
    }
  }
  if (reduction_ != 0 && dominant.columnsCouple()) TRY(VecAXPY(gradient_, 1, wholeProduct()));
  const Writer g(gradient_);
  for (const PetscInt i : rows) g[i] = 0;
}

void BoxQuadratic::finish() {
  if (!hessian_.dominant || !hessian_.dominant->rowsCouple()) return;
  const std::vector<PetscInt> &rows = hessian_.dominant->rows();
  Vec rest = wholeProduct();
  const Writer s(step_), g(gradient_);
  std::vector<DominantRows::Room> rooms;
  {
    const Writer entries(rest);
    for (std::size_t k = 0; k < rows.size(); ++k) {
      entries[rows[k]] += heldGradient_[k];
      rooms.push_back({heldRooms_[k].below - s[rows[k]], heldRooms_[k].above - s[rows[k]]});
    }
  }
  std::vector<double> moves;
  reduction_ += hessian_.dominant->solve(rest, rooms, moves);
  for (std::size_t k = 0; k < rows.size(); ++k) {
    const bool inside = rooms[k].below < moves[k] && moves[k] < rooms[k].above;
    s[rows[k]] = inside                       ? s[rows[k]] + moves[k]
                 : moves[k] <= rooms[k].below ? heldRooms_[k].below
                                              : heldRooms_[k].above;
    g[rows[k]] = 0;
  }
}

bool BoxQuadratic::shrinkTo(double radius, Vec gradient) {
  const double share = (1 + 4 * PETSC_MACHINE_EPSILON) * radius / stepSize(), slope = dot(gradient, step_);
  if (share >= 1) return false;
  reduction_ = share * (share * (reduction_ + slope) - slope);
  TRY(VecScale(step_, share));
  TRY(VecAXPBY(gradient_, 1 - share, share, gradient));
  return true;
}

double BoxQuadratic::freeGradientNorm() const { return std::sqrt(sumOver(comm_, freeSquares<false>(*this, nullptr))); }

double BoxQuadratic::markFree(Vec free) const {
  return std::sqrt(sumOver(comm_, freeSquares<true>(*this, Writer(free).data())));
}

BoxQuadratic::Move BoxQuadratic::search(Vec direction, double length, Vec product) {
  for (Owned<Vec> *work : {&move_, &moveProduct_})
    if (!*work) *work = duplicate(step_);
  const auto pointAt = [&](double trialLength) {
    double localSlope = 0, localClipped = 0;
    {
      const Reader s(step_), g(gradient_), low(lower_), up(upper_), d(direction);
      const Writer move(move_);
#pragma omp simd reduction(+ : localSlope, localClipped)
      for (PetscInt i = 0; i < s.size(); ++i) {
        const double wanted = trialLength * d[i], allowed = clamped(wanted, low[i] - s[i], up[i] - s[i]);
        move[i] = allowed;
        localClipped += allowed != wanted ? 1.0 : 0.0;
        localSlope += g[i] * allowed;
      }
    }
    const auto [slope, clipped] = sumsOver(comm_, localSlope, localClipped);
    if (!(slope < 0)) return PathPoint{trialLength, slope, 0, clipped > 0};
    if (product && clipped == 0) return PathPoint{trialLength, slope, trialLength * dot(move_, product), false};
    TRY(MatMult(hessian_.action, move_, moveProduct_));
    return PathPoint{trialLength, slope, dot(move_, moveProduct_), clipped > 0};
  };
  const std::optional<PathPoint> point = backtrack(length, pointAt);
  if (!point) return Move::none;

  const bool known = product && !point->clipped;
  const double scale = known ? point->length : 1;
  const Reader low(lower_), up(upper_), move(move_), change(known ? product : moveProduct_.get());
  const Writer s(step_), g(gradient_);
#pragma omp simd
  for (PetscInt i = 0; i < s.size(); ++i) {
    // Lands exactly on a bound, which the sum would miss by a rounding error.
    s[i] = move[i] <= low[i] - s[i] ? low[i] : move[i] >= up[i] - s[i] ? up[i] : s[i] + move[i];
    g[i] += scale * change[i];
  }
  reduction_ += point->reduction();
  return point->clipped || point->length < length ? Move::bent : Move::straight;
}

double BoxQuadratic::lengthAcross(Vec direction) const {
  const Reader low(lower_), up(upper_), d(direction);
  std::array<double, 2> largest{};
  for (PetscInt i = 0; i < d.size(); ++i) {
    largest[0] = std::max(largest[0], up[i] - low[i]);
    largest[1] = std::max(largest[1], std::abs(d[i]));
  }
  reduceInPlace(comm_, largest.data(), 2, MPI_MAX);
  return largest[1] > 0 ? largest[0] / largest[1] : 0;
}

BoxQuadratic::Move BoxQuadratic::descend(Vec direction, Vec product) {
  const double curvature = dot(direction, product), across = lengthAcross(direction);
  const double lowest = curvature > 0 ? -dot(direction, gradient_) / curvature : across;
  const Move move = search(direction, std::min(lowest, across), product);
  return move == Move::straight && lowest >= across ? Move::bent : move;
}

void jacobiWeights(const Hessian &hessian, Vec weights) {
  Mat matrix = hessian.entries ? hessian.entries : hessian.action;
  PetscBool available = PETSC_FALSE;
  TRY(MatHasOperation(matrix, MATOP_GET_DIAGONAL, &available));
  if (available)
    TRY(MatGetDiagonal(matrix, weights));
  else
    TRY(VecSet(weights, 1));
  const double largest = norm(weights, NORM_INFINITY);
  const Writer w(weights);
  for (PetscInt i = 0; i < w.size(); ++i) w[i] = 1 / (w[i] != 0 ? std::abs(w[i]) : largest > 0 ? largest : 1);
}

} // namespace taormtr
