// Total variation, and steps toward its proximal point.
#pragma once
#include "steering.h"

namespace {

double variation(Part p, const float* x, float wx, float wy, float wz) {
  Doubles sums{};
  if (p.planes == 1) {
    p.to = least(p.to, p.lines - 1);
    eachVector(p, [=, &sums](ptrdiff_t n, int left) {
      const Floats gx = at(x + n + 1) - at(x + n), gy = at(x + n + p.stride) - at(x + n);
      sums += fold(first(left - 1, vsqrt(gx * gx + gy * gy)));
    });
    return total(sums);
  }
  for (int k = 0; k < p.planes; k++)
    for (int i = p.from; i < p.to; i++) {
      const Line line(p, k, i);
      for (int j = 0; j < p.size; j += W) {
        const auto g = line.gradient<true>(x + line.start + j, p.size - j, {wx, wy, wz});
        sums += fold(vsqrt(dot<true>(g, g)));
      }
    }
  return total(sums);
}

struct Prox {
  float* y;
  const float* x;
  Axes<float*> q;
  Axes<float> w;
  // β is multiplied by both.
  const float *byPlane, *byColumn;
  float beta, tau, min, max;
  int projected;
  Cells cells;
};

// One line of y = clamp(x − div q).
template <bool Deep>
inline void primal(const Part& p, int k, int i, const Prox prox) {
  const auto [y, x, q, w, byPlane, byColumn, beta, tau, min, max, projected, cells] = prox;
  const ptrdiff_t start = Line(p, k, i).start, end = start + p.size, stride = p.stride;
  // The line above a plane holds zeros, and stands in for the plane before the first.
  const ptrdiff_t before = k > 0 ? p.planeStride : (i + 1) * stride;
  for (ptrdiff_t n = start; n < end; n += W) {
    const Floats dx = at(q.x + n) - at(q.x + n - 1), dy = at(q.y + n) - at(q.y + n - stride);
    const Floats divergence =
        Deep ? w.x * dx + w.y * dy + w.z * (at(q.z + n) - at(q.z + n - before)) : dx + dy;
    store(y + n, vmin(vmax(at(x + n) - divergence, all(min)), all(max)));
  }
  store(y + end, all(0));
}

// One line of the step in q.
template <bool Deep, bool Steered>
inline void dual(const Part& p, int k, int i, const Prox prox) {
  const auto [y, x, q, w, byPlane, byColumn, beta, tau, min, max, projected, cells] = prox;
  const Line line(p, k, i);
  const Axes<float> step = Deep ? Axes<float>{tau * w.x, tau * w.y, tau * w.z} : Axes<float>{tau, tau, 0};
  const float ofPlane = Deep ? beta * byPlane[k] : beta;
  const float* field = Steered ? cells.line(k / 2, i / 2) : nullptr;
  const ptrdiff_t apart = cells.apart;
  for (ptrdiff_t j = 0, n = line.start; j < p.size; j += W, n += W) {
    const auto entry = [=](int place) { return doubled(at(field + place * apart + j / 2)); };
    const auto g = line.gradient<Deep>(y + n, p.size - j, step);
    const auto S = Steered ? Tensor<Deep>::from(entry) : Tensor<Deep>{};
    const auto move = Steered ? S.times(g) : g;
    const Axes<Floats> next{at(q.x + n) - move.x, at(q.y + n) - move.y, Deep ? at(q.z + n) - move.z : all(0)};
    const Floats own = Deep ? ofPlane * at(byColumn + j) : all(beta);
    // Rounding can take a steered square below 0.
    const auto root = [](Floats square) { return vsqrt(Steered ? vmax(square, all(0)) : square); };
    const Floats shrink =
        own / (projected ? vmax(own, root(Steered ? entry(0) * dot<Deep>(next, S.adjugate().times(next))
                                                  : dot<Deep>(next, next)))
                         : own + root(dot<Deep>(g, move)));
    store(q.x + n, next.x * shrink), store(q.y + n, next.y * shrink);
    if constexpr (Deep) store(q.z + n, next.z * shrink);
  }
}

// A band of lines has about so many words in a plane, so that all that its wavefront touches stays in the cache.
constexpr int BAND_WORDS = 4096;

// Takes the lines in bands, and each band through all planes. Step s lags s lines and s planes behind the first.
template <bool Deep, bool Steered>
void wavefront(const Part p, const Prox prox, int steps, int seam) {
  const int bottom = seam ? p.from : p.to, band = Deep ? most<int>(4, BAND_WORDS / p.stride) : 1;
  const int topSlant = seam ? -1 : p.from > 0, bottomSlant = seam ? -1 : p.to < p.lines;
  for (int front = p.from; front <= bottom + 2 * steps + 1; front += band)
    for (int depth = 0; depth < (Deep ? p.planes + steps : 1); depth++)
      for (int s = 0; s <= steps; s++) {
        const int k = Deep ? depth - s : 0, lagging = Deep ? k - 1 : 0;
        const int low = p.from + topSlant * s, high = bottom - bottomSlant * s;
        for (int i = front - s; i < front - s + band; i++) {
          if (k >= 0 && k < p.planes && i >= low && i < high) primal<Deep>(p, k, i, prox);
          if (s < steps && lagging >= 0 && lagging < p.planes && i > low - seam && i <= high - (bottomSlant > 0))
            dual<Deep, Steered>(p, lagging, i - 1, prox);
        }
      }
}

double tvSteps(const Part p, float* y, const float* x, float* qx, float* qy, float* qz, float wx, float wy,
               float wz, const float* byPlane, const float* byColumn, float beta, float tau, float min,
               float max, int projected, int steps, int seam, float* cells, double apart, int cellStride,
               double cellPlaneStride) {
  if (seam && p.from == 0) return 0;
  const Prox prox{y, x, {qx, qy, qz}, {wx, wy, wz}, byPlane, byColumn, beta, tau, min, max, projected,
                  {cells, ptrdiff_t(apart), cellStride, ptrdiff_t(cellPlaneStride)}};
  const auto steered = p.planes > 1 ? wavefront<true, true> : wavefront<false, true>;
  const auto plain = p.planes > 1 ? wavefront<true, false> : wavefront<false, false>;
  (cells ? steered : plain)(p, prox, steps, seam);
  return 0;
}

}  // namespace
