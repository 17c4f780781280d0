// Total variation, and steps toward its proximal point.
#pragma once
#include "part.h"

namespace {

double variation(Part p, const float* x) {
  Doubles sums{};
  p.to = least(p.to, p.size - 1);
  eachVector(p, [=, &sums](ptrdiff_t n, int left) {
    const Floats gx = at(x + n + 1) - at(x + n), gy = at(x + n + p.stride) - at(x + n);
    sums += fold(first(left - 1, vsqrt(gx * gx + gy * gy)));
  });
  return total(sums);
}

// One line of y = clamp(x − div q).
inline void primal(const Part line, float* y, const float* x, const float* qx, const float* qy, float min,
                   float max) {
  eachVector(line, [&](ptrdiff_t n, int) {
    const Floats divergence = (at(qx + n) - at(qx + n - 1)) + (at(qy + n) - at(qy + n - line.stride));
    store(y + n, vmin(vmax(at(x + n) - divergence, all(min)), all(max)));
  });
  store(y + line.from * line.stride + line.size, all(0));
}

// One line of the step in q. The gradient is 0 across the last row and column.
inline void dual(const Part line, const float* y, float* qx, float* qy, float beta, float tau,
                 int projected) {
  const ptrdiff_t below = line.to < line.size ? line.stride : 0;
  eachVector(line, [&](ptrdiff_t n, int left) {
    const Floats gx = first(left - 1, tau * (at(y + n + 1) - at(y + n))),
                 gy = tau * (at(y + n + below) - at(y + n));
    const Floats px = at(qx + n) - gx, py = at(qy + n) - gy;
    const Floats shrink =
        beta / (projected ? vmax(all(beta), vsqrt(px * px + py * py)) : beta + vsqrt(gx * gx + gy * gy));
    store(qx + n, px * shrink), store(qy + n, py * shrink);
  });
}

double tvSteps(const Part p, float* y, const float* x, float* qx, float* qy, float beta, float tau, float min,
               float max, int projected, int steps, int seam) {
  if (seam && p.from == 0) return 0;
  const int bottom = seam ? p.from : p.to;
  const int topSlant = seam ? -1 : p.from > 0, bottomSlant = seam ? -1 : p.to < p.size;
  for (int front = p.from; front <= bottom + 2 * steps + 1; front++)
    for (int s = 0; s <= steps; s++) {
      const int i = front - s, low = p.from + topSlant * s, high = bottom - bottomSlant * s;
      if (i >= low && i < high) primal(p.line(i), y, x, qx, qy, min, max);
      if (s < steps && i > low - seam && i <= high - (bottomSlant > 0))
        dual(p.line(i - 1), y, qx, qy, beta, tau, projected);
    }
  return 0;
}

}  // namespace
