// Resampling along contiguous memory, by a scale and an offset, without a gather.
#pragma once
#include "part.h"

namespace {

// out[n] = Σₖ kernel(origin + step·n − k) · source[k], for from ≤ n < to.
struct Resampling {
  double origin, step;
  int from, to;
};

// LINEAR is hat(x), and SQUARED its square. TRANSPOSED is hat(x / step), which makes the transpose of a
// LINEAR resampling by 1 / step.
enum Kernel { LINEAR, SQUARED, TRANSPOSED };

// Fractions are counted in units of 2⁻²³. Then the bits of 1 + fraction, as a float, are ONE_BITS | fraction.
constexpr int FRACTION_BITS = 23, FRACTION = (1 << FRACTION_BITS) - 1, ONE_BITS = 0x3f800000;

// Calls visit(n, k, fraction) for each vector, where origin + shift + step·n = k + fraction.
template <class Visit>
inline void eachPosition(Resampling r, double shift, Visit visit) {
  constexpr double UNITS = 4294967296.0;
  const int64_t stride = int64_t(r.step * (W * UNITS));
  int64_t position = int64_t((r.origin + shift + r.step * r.from) * UNITS);
  for (ptrdiff_t n = r.from; n < r.to; n += W, position += stride)
    visit(n, ptrdiff_t(position >> 32), int(uint32_t(position) >> (32 - FRACTION_BITS)));
}

// With a step near 1, lane l needs only the few samples from k + l on. So each tap is one load, a sample
// further along, with weights that are 0 in the lanes that don't need it. TAPS = 0 stands for any number.
template <Kernel KERNEL, int TAPS, class Emit>
inline void resampleByLoads(const float* source, Resampling r, int anyTaps, Emit emit) {
  const int taps = TAPS ? TAPS : anyTaps;
  const float reach = KERNEL == TRANSPOSED ? r.step : 1, slope = 1 / reach;
  const float drift = r.step - 1, lowest = least(0.f, drift * (W - 1));
  const Floats start = drift * lanes() + (reach - lowest - 2);
  eachPosition(r, 1 - reach + lowest, [=](ptrdiff_t n, ptrdiff_t k, int fraction) {
    // How far each lane lies beyond its first sample.
    const Floats place = start + (Floats)(Ints{} + (fraction | ONE_BITS));
    const float* samples = source + k;
    Floats sum = all(0);
    if (KERNEL == LINEAR) {
      // Each difference between two samples counts as far as the lane has come between them.
      Floats passed = all(0);
      sum = at(samples);
      for (int t = 1; t < taps; t++) {
        const Floats reached = t < taps - 1 ? vmin(place, all(t)) : place;
        sum += (t > 1 ? reached - passed : reached) * (at(samples + t) - at(samples + t - 1));
        passed = reached;
      }
    } else {
      for (int t = 0; t < taps; t++) {
        const Floats weight = vmax(reach - magnitude(place - float(t)), all(0));
        const Floats term = (KERNEL == SQUARED ? weight * weight : weight) * at(samples + t);
        sum = t > 0 ? sum + term : term;
      }
    }
    emit(n, KERNEL == TRANSPOSED ? sum * slope : sum);
  });
}

#if LANES > 4
// Each lane picks its own samples, which takes the fewest taps. With a step of at most 1, a tap's samples fit
// in one vector, and there are two taps. Otherwise all taps share two vectors.
template <Kernel KERNEL, int TAPS, bool FITS, class Emit>
inline void resampleByShuffles(const float* source, Resampling r, Emit emit) {
  const float reach = KERNEL == TRANSPOSED ? r.step : 1;
  const Floats slope = all(1 / reach);
  const Ints steps = (Ints)rounded(float(r.step * (1 << FRACTION_BITS)) * lanes());
  eachPosition(r, 1 - reach, [=](ptrdiff_t n, ptrdiff_t k, int fraction) {
    const Ints position = steps + fraction, index = position >> FRACTION_BITS;
    const Floats low = at(source + k), high = at(source + k + (FITS ? 1 : W));
    const auto tap = [=](int t) { return FITS ? pick(t ? high : low, index) : pick(low, high, index + t); };
    const Floats above = (Floats)((position & FRACTION) | ONE_BITS), far = above - 1, near = 2 - above;
    if (KERNEL == LINEAR) return emit(n, tap(0) + far * (tap(1) - tap(0)));
    if (KERNEL == SQUARED) return emit(n, near * near * tap(0) + far * far * tap(1));
    // Tap t has the weight min(u, 2 − u), with u = rise + t · slope. Only the last can be out of reach.
    const Floats rise = 2 * slope - above * slope;
    Floats sum = vmax((2 - float(TAPS - 1) * slope) - rise, all(0)) * tap(TAPS - 1);
    sum += (TAPS > 2 ? rise : vmin(rise, 2 - rise)) * tap(0);
    for (int t = 1; t < TAPS - 1; t++)
      sum += vmin(rise + float(t) * slope, (2 - float(t) * slope) - rise) * tap(t);
    emit(n, sum);
  });
}
#endif

// Calls emit(n, out[n…]) for each vector.
template <Kernel KERNEL, class Emit>
inline void resample(const float* source, Resampling r, Emit emit) {
  const float step = r.step, width = KERNEL == TRANSPOSED ? 2 * step : 2;
#if LANES > 4
  if (step <= 1 && width >= 1) return resampleByShuffles<KERNEL, 2, true>(source, r, emit);
  // Only AVX-512 shuffles well across two vectors.
  if (W == 16 && step > 1 && step <= 1.8f) {
    if (width <= 3) return resampleByShuffles<KERNEL, 3, false>(source, r, emit);
    return resampleByShuffles<KERNEL, 4, false>(source, r, emit);
  }
#endif
  const int taps = int(width + most(step - 1, 1 - step) * (W - 1)) + 1;
  if (W < 16 && taps <= 3) return resampleByLoads<KERNEL, 3>(source, r, taps, emit);
  if (W < 16 && taps == 4) return resampleByLoads<KERNEL, 4>(source, r, taps, emit);
  if (W == 8 && taps == 5) return resampleByLoads<KERNEL, 5>(source, r, taps, emit);
  resampleByLoads<KERNEL, 0>(source, r, taps, emit);
}

}  // namespace
