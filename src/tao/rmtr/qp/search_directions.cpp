#include "tao/rmtr/qp/search_directions.hpp"

#include "tao/rmtr/qp/node_vector.hpp"

#include <algorithm>
#include <cmath>

namespace taormtr {
namespace {

using Arrays = SearchDirections::Arrays;

MULTIVERSIONED double localDot(const float *a, const float *b, std::size_t size) {
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (std::size_t i = 0; i < size; ++i) sum += static_cast<double>(a[i]) * b[i];
  return sum;
}

MULTIVERSIONED void extendSearch(float *search, float memory, const float *preconditioned, std::size_t size) {
#pragma omp simd
  for (std::size_t i = 0; i < size; ++i) search[i] = memory * search[i] + preconditioned[i];
}

struct Progress {
  double squaredResidual;
  float outside, largest; // how far the direction leaves the box, and its largest entry
};

MULTIVERSIONED Progress advance(Arrays &arrays, float *residual, float alpha) {
  const float *p = arrays.search.data(), *hp = arrays.searchProduct.data(), *free = arrays.free.data();
  const float *low = arrays.lower.data(), *up = arrays.upper.data();
  float *hd = arrays.product.data(), outside = 0, largest = 0;
  double *d = arrays.direction.data(), squares = 0;
  const std::size_t size = arrays.search.size();
#pragma omp simd reduction(+ : squares) reduction(max : outside, largest)
  for (std::size_t i = 0; i < size; ++i) {
    const auto move = static_cast<float>(d[i] += static_cast<double>(alpha) * p[i]);
    hd[i] += alpha * hp[i];
    const float rest = residual[i] = free[i] * (residual[i] - alpha * hp[i]);
    squares += static_cast<double>(rest) * rest;
    const float below = low[i] - move, above = move - up[i], beyond = below > above ? below : above,
                magnitude = std::abs(move);
    outside = beyond > outside ? beyond : outside;
    largest = magnitude > largest ? magnitude : largest;
  }
  return {squares, outside, largest};
}

struct Scaling {
  int blockSize;
  double gradient, step; // what a one in the arrays stands for
};

MULTIVERSIONED void loadProblem(const Reader &step, const Reader &gradient, const Reader &lower, const Reader &upper,
                                Scaling scaling, float *b, float *below, float *above) {
  const double *s = step.data(), *g = gradient.data(), *low = lower.data(), *up = upper.data();
  const double perGradient = 1 / scaling.gradient, perStep = 1 / scaling.step;
  const auto narrow = [](double value) {
    constexpr double far = 1e30;
    return static_cast<float>(value < -far ? -far : value > far ? far : value);
  };
  forUnknowns(scaling.blockSize, step.size(), [=](PetscInt i, PetscInt padded) {
    b[padded] = narrow(-g[i] * perGradient);
    below[padded] = narrow((low[i] - s[i]) * perStep);
    above[padded] = narrow((up[i] - s[i]) * perStep);
  });
}

template <class Entry>
MULTIVERSIONED void widen(const Entry *values, int blockSize, double unit, const Writer &vector) {
  double *out = vector.data();
  forUnknowns(blockSize, vector.size(), [=](PetscInt i, PetscInt padded) { out[i] = unit * values[padded]; });
}

MULTIVERSIONED void narrow(const Reader &vector, int blockSize, double factor, float *values) {
  const double *in = vector.data();
  forUnknowns(blockSize, vector.size(),
              [=](PetscInt i, PetscInt padded) { values[padded] = static_cast<float>(factor * in[i]); });
}

// An unknown that the sweep stopped at a bound lands on it exactly.
MULTIVERSIONED void storeSweep(const float *x, const Arrays &arrays, const Reader &step, const Reader &lower,
                               const Reader &upper, Scaling scaling, double *out) {
  const double *s = step.data(), *low = lower.data(), *up = upper.data();
  const float *below = arrays.lower.data(), *above = arrays.upper.data();
  forUnknowns(scaling.blockSize, step.size(), [=](PetscInt i, PetscInt padded) {
    const double down = low[i] - s[i], upwards = up[i] - s[i], free = x[padded] * scaling.step;
    const double inner = x[padded] >= above[padded] ? upwards : free;
    out[i] = x[padded] <= below[padded] ? down : inner;
  });
}

} // namespace

void SearchDirections::load(const BoxQuadratic &quadratic, double gradientNorm) {
  std::vector<float> &b = multigrid_.rightHandSide();
  Arrays &a = arrays_;
  for (std::vector<float> *array : {&a.lower, &a.upper, &a.free, &a.search, &a.searchProduct, &a.product})
    resizeLarge(*array, b.size());
  resizeLarge(a.direction, b.size());
  loadProblem(Reader(quadratic.step()), Reader(quadratic.gradient()), Reader(quadratic.lower()),
              Reader(quadratic.upper()), {multigrid_.blockSize(), gradientNorm, gradientNorm * multigrid_.scale()},
              b.data(), a.lower.data(), a.upper.data());
}

void SearchDirections::sweep(const BoxQuadratic &quadratic, double gradientNorm, Vec direction, Vec product) {
  const int size = multigrid_.blockSize();
  const bool exact = quadratic.hessian().action == quadratic.hessian().entries;
  {
    const FlushSubnormals flush;
    load(quadratic, gradientNorm);
    multigrid_.relax(arrays_.lower.data(), arrays_.upper.data());
    if (exact) multigrid_.multiply(multigrid_.solution().data(), arrays_.product.data());
  }
  storeSweep(multigrid_.solution().data(), arrays_, Reader(quadratic.step()), Reader(quadratic.lower()),
             Reader(quadratic.upper()), {size, gradientNorm, gradientNorm * multigrid_.scale()},
             Writer(direction).data());
  if (exact)
    widen(arrays_.product.data(), size, gradientNorm, Writer(product));
  else
    TRY(MatMult(quadratic.hessian().action, direction, product));
}

void SearchDirections::multiplySearch(const Hessian &hessian, Vec in, Vec out) {
  if (hessian.action == hessian.entries)
    return multigrid_.multiply(arrays_.search.data(), arrays_.searchProduct.data());
  widen(arrays_.search.data(), multigrid_.blockSize(), 1, Writer(in));
  TRY(MatMult(hessian.action, in, out));
  narrow(Reader(out), multigrid_.blockSize(), multigrid_.scale(), arrays_.searchProduct.data());
}

SearchDirections::Newton SearchDirections::newton(const BoxQuadratic &quadratic, Vec free, double gradientNorm,
                                                  Goal goal, Vec direction, Vec product) {
  constexpr double enoughOnWrongFace = 0.1;
  const FlushSubnormals flush;
  MPI_Comm comm = quadratic.comm();
  Arrays &a = arrays_;
  load(quadratic, gradientNorm);
  narrow(Reader(free), multigrid_.blockSize(), 1, a.free.data());
  float *residual = multigrid_.rightHandSide().data();
  const float *preconditioned = multigrid_.solution().data();
  const std::size_t size = a.search.size();
  for (std::size_t i = 0; i < size; ++i) residual[i] *= a.free[i];
  std::fill(a.search.begin(), a.search.end(), 0.0F);
  std::fill(a.product.begin(), a.product.end(), 0.0F);
  std::fill(a.direction.begin(), a.direction.end(), 0.0);

  const double stepUnit = gradientNorm * multigrid_.scale(), radius = std::min(goal.radius / stepUnit, 1e30);
  Newton result;
  for (double previous = 1; result.cycles < maxKrylovSteps_;) {
    multigrid_.apply();
    ++result.cycles;
    const double current = sumOver(comm, localDot(residual, preconditioned, size));
    if (!(current > 0 && std::isfinite(current))) break;
    extendSearch(a.search.data(), static_cast<float>(current / std::exchange(previous, current)), preconditioned, size);
    multiplySearch(quadratic.hessian(), direction, product);
    const double curvature = sumOver(comm, localDot(a.search.data(), a.searchProduct.data(), size));
    if (!std::isfinite(curvature)) break;
    double alpha = current / curvature;
    if (curvature <= 0) {
      result.negativeCurvature = true;
      float largest = 0;
      for (const float entry : a.search) largest = std::max(largest, std::abs(entry));
      alpha = std::min(radius / maxOver(comm, largest), 1e20);
    }
    const Progress progress = advance(a, residual, static_cast<float>(alpha));
    const auto [squares, outside, beyondRadius] =
        sumsOver(comm, progress.squaredResidual, progress.outside, progress.largest > radius);
    result.length = beyondRadius > 0 ? radius / maxOver(comm, progress.largest) : 1;
    result.reachedRadius = beyondRadius > 0;
    const double remaining = std::sqrt(squares);
    if (result.negativeCurvature || result.reachedRadius || remaining * gradientNorm <= goal.gradientNorm) break;
    if (outside > 0 && remaining <= enoughOnWrongFace) break;
  }
  widen(a.direction.data(), multigrid_.blockSize(), stepUnit, Writer(direction));
  widen(a.product.data(), multigrid_.blockSize(), gradientNorm, Writer(product));
  return result;
}

} // namespace taormtr
