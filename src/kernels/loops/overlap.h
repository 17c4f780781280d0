// The products of rays with each other: the diagonal and the bands of A·Aᵀ.
#pragma once
#include "run.h"

namespace {

// Neighbouring rays, each at origin + slope·i on line i, and a partner that lies gap + widening·i further on.
struct RayPairs {
  Floats origin, slope, gap, widening;

  Floats on(int line) const { return origin + slope * all(line); }
};

// The pairs' products on these lines. Only rays that may leave the image need their pixels tested.
template <bool INSIDE, bool SAME>
inline Floats productsOn(const RayPairs rays, int from, int to, Floats size, Floats sum) {
  const Floats zero = all(0);
  Floats i = all(from);
  for (int line = from; line < to; line++, i += 1) {
    const Floats u = rays.origin + rays.slope * i, k = vfloor(u), f = u - k;
    const Floats near = INSIDE ? 1 - f : ((k >= zero) & (k < size)) ? 1 - f : zero,
                 far = INSIDE ? f : ((k >= -1) & (k < size - 1)) ? f : zero;
    const Floats other = f + (rays.gap + rays.widening * i);
    sum += SAME ? near * near + far * far : near * hat(other) + far * hat(other - 1);
  }
  return sum;
}

// Rays are straight, so the ends of a band of lines show whether they stay in the image there, or miss it.
template <bool SAME>
inline Floats productsOf(const RayPairs rays, int lines) {
  constexpr int BAND = 64;
  const Floats size = all(lines);
  Floats sum = all(0);
  for (int from = 0; from < lines; from += BAND) {
    const int to = least(from + BAND, lines);
    const Floats low = vmin(rays.on(from), rays.on(to)), high = vmax(rays.on(from), rays.on(to));
    if (!bits((low < 1) | (high > size - 2)))
      sum = productsOn<true, SAME>(rays, from, to, size, sum);
    else if (bits((high > -2) & (low < size + 1)))
      sum = productsOn<false, SAME>(rays, from, to, size, sum);
  }
  return sum;
}

double overlap(const Part p, const Run* runs, int lag, float* sums) {
  for (const Run* run = runs + p.from; run < runs + p.to; run++) {
    const float* origins = p.words(run->origins + run->slot);
    const float* slopes = p.words(run->slopes + run->slot);
    for (int r = 0; r + lag < run->count; r += W) {
      const Floats origin = at(origins + r), slope = at(slopes + r);
      const RayPairs rays{origin, slope, at(origins + r + lag) - origin, at(slopes + r + lag) - slope};
      store(sums + ptrdiff_t(run->slot) + r,
            lag ? productsOf<false>(rays, p.size) : productsOf<true>(rays, p.size));
    }
  }
  return 0;
}

}  // namespace
