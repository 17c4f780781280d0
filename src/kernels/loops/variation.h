// Total variation, and steps toward its proximal point. `Deep` is for more than one plane, where the gradient
// has a third difference and a weight for each axis.
#pragma once
#include "part.h"

namespace {

// Along a line, from line to line, and from plane to plane.
template <class T>
struct Axes {
  T x, y, z;
};

// A line's place, and the ways to the next line and plane. They are 0 at the last, across which nothing changes.
struct Line {
  ptrdiff_t start, below, behind;

  Line(const Part& p, int k, int i)
      : start(k * p.planeStride + i * p.stride),
        below(i + 1 < p.lines ? p.stride : 0),
        behind(k + 1 < p.planes ? p.planeStride : 0) {}
};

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
        const float* here = x + line.start + j;
        const Floats gx = first(p.size - j - 1, wx * (at(here + 1) - at(here))),
                     gy = wy * (at(here + line.below) - at(here)),
                     gz = wz * (at(here + line.behind) - at(here));
        sums += fold(vsqrt(gx * gx + gy * gy + gz * gz));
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
};

// One line of y = clamp(x − div q).
template <bool Deep>
inline void primal(const Part& p, int k, int i, const Prox prox) {
  const auto [y, x, q, w, byPlane, byColumn, beta, tau, min, max, projected] = prox;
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
template <bool Deep>
inline void dual(const Part& p, int k, int i, const Prox prox) {
  const auto [y, x, q, w, byPlane, byColumn, beta, tau, min, max, projected] = prox;
  const Line line(p, k, i);
  const Axes<float> step = Deep ? Axes<float>{tau * w.x, tau * w.y, tau * w.z} : Axes<float>{tau, tau, 0};
  const float ofPlane = Deep ? beta * byPlane[k] : beta;
  ptrdiff_t n = line.start;
  for (int left = p.size; left > 0; left -= W, n += W) {
    const Floats gx = first(left - 1, step.x * (at(y + n + 1) - at(y + n))),
                 gy = step.y * (at(y + n + line.below) - at(y + n));
    const Floats px = at(q.x + n) - gx, py = at(q.y + n) - gy;
    if constexpr (Deep) {
      const Floats gz = step.z * (at(y + n + line.behind) - at(y + n)), pz = at(q.z + n) - gz;
      const Floats own = ofPlane * at(byColumn + (n - line.start));
      const Floats shrink = own / (projected ? vmax(own, vsqrt(px * px + py * py + pz * pz))
                                             : own + vsqrt(gx * gx + gy * gy + gz * gz));
      store(q.x + n, px * shrink), store(q.y + n, py * shrink), store(q.z + n, pz * shrink);
    } else {
      const Floats shrink =
          beta / (projected ? vmax(all(beta), vsqrt(px * px + py * py)) : beta + vsqrt(gx * gx + gy * gy));
      store(q.x + n, px * shrink), store(q.y + n, py * shrink);
    }
  }
}

// A band of lines has about so many words in a plane, so that all that its wavefront touches stays in the cache.
constexpr int BAND_WORDS = 4096;

// Takes the lines in bands, and each band through all planes. Step s lags s lines and s planes behind the first.
template <bool Deep>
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
            dual<Deep>(p, lagging, i - 1, prox);
        }
      }
}

double tvSteps(const Part p, float* y, const float* x, float* qx, float* qy, float* qz, float wx, float wy,
               float wz, const float* byPlane, const float* byColumn, float beta, float tau, float min,
               float max, int projected, int steps, int seam) {
  if (seam && p.from == 0) return 0;
  const Prox prox{y, x, {qx, qy, qz}, {wx, wy, wz}, byPlane, byColumn, beta, tau, min, max, projected};
  p.planes > 1 ? wavefront<true>(p, prox, steps, seam) : wavefront<false>(p, prox, steps, seam);
  return 0;
}

}  // namespace
