// Resampling along contiguous memory, by a scale and an offset, without a gather.
#pragma once
#include "part.h"

namespace {

// out[n] = Σₖ hat((origin + step·n − k) / reach) · source[k], for from ≤ n < to. A reach of 1 interpolates. A reach of
// `step` is the transpose of interpolating by 1 / step.
struct Resampling {
  double origin, step;
  float reach;
  int from, to;
};

// So many lines of `length` values, which lie `stride` apart. Each has a gap on either side that may be read.
struct Lines {
  float* start;
  ptrdiff_t stride;
  int length;
};

// The whole part of a place, within bounds that are not negative.
inline int within(double place, int low, int high) { return least<double>(most<double>(place, low), high); }

// The least and the greatest step are the inverse of this, and this. As in ../resampling.ts.
constexpr int MOST_STEP = 8;
constexpr int MOST_TAPS = 2 * MOST_STEP + (MOST_STEP - 1) * (W - 1) + 1;

// With a step near 1, lane l needs only the few samples from k + l on. So each tap is one load, a sample further along,
// with weights that are 0 in the lanes that don't need it. All lines share the weights. TAPS = 0 stands for any number.
template <int TAPS, bool ADDS>
inline void resampleBy(int anyTaps, const Resampling r, const Lines source, const Lines target, int count) {
  const int taps = TAPS ? TAPS : anyTaps;
  const float drift = r.step - 1, slope = 1 / r.reach;
  const double lead = least(0.f, drift * (W - 1)) - r.reach + 1;
  for (int n = r.from; n < r.to; n += W) {
    const double position = r.origin + r.step * n, k = __builtin_floor(position + lead);
    const Floats place = drift * lanes() + float(position - k), kept = first(target.length - n, all(1));
    Floats weights[TAPS ? TAPS : MOST_TAPS];
    for (int t = 0; t < taps; t++) weights[t] = vmax(kept - magnitude(place - float(t)) * slope, all(0));
    // Beyond a line there is only what its gaps hold.
    const float* samples = source.start + ptrdiff_t(least<double>(most<double>(k, 1 - W - taps), source.length));
    float* out = target.start + n;
    for (int line = 0; line < count; line++, samples += source.stride, out += target.stride) {
      Floats sum = ADDS ? at(out) + weights[0] * at(samples) : weights[0] * at(samples);
      for (int t = 1; t < taps; t++) sum += weights[t] * at(samples + t);
      store(out, sum);
    }
  }
}

// Resamples `count` lines alike. Lanes beyond the target's length get zeros.
template <bool ADDS>
inline void resample(const Resampling r, const Lines source, const Lines target, int count) {
  const int taps = int(2 * r.reach + most(r.step - 1, 1 - r.step) * (W - 1)) + 1;
  if (taps <= 3) return resampleBy<3, ADDS>(taps, r, source, target, count);
  if (taps == 4) return resampleBy<4, ADDS>(taps, r, source, target, count);
  if (taps <= 6) return resampleBy<6, ADDS>(taps, r, source, target, count);
  resampleBy<0, ADDS>(taps, r, source, target, count);
}

}  // namespace
