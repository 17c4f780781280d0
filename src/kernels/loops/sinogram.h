// The passes over all rays of a sinogram that every scan takes. A line is a view, and may be followed by anything.
#pragma once
#include "part.h"

namespace {

constexpr float NOT_A_NUMBER = __builtin_nanf(""), INFINITE = __builtin_inff(), LN2 = 0.693147180559945f;

// Of a positive, normal number m · 2ᵉ with m within √2 of 1: log m = 2 artanh s, for s = (m − 1) / (m + 1).
inline Floats logarithmOf(Floats a) {
  const Ints exponent = ((Ints)a - 0x3f3504f3) >> 23;
  const Floats m = (Floats)((Ints)a - (exponent << 23)), s = (m - 1) / (m + 1), z = s * s;
  return __builtin_convertvector(exponent, Floats) * LN2 + s * (2 + z * (2 / 3.f + z * (2 / 5.f + z * (2 / 7.f + z * (2 / 9.f)))));
}

// 2ⁿ · eʳ, with the remainder r by its series. It stops growing and shrinking where float32 would.
inline Floats exponentialOf(Floats a) {
  const Floats x = vmin(vmax(a, all(-80)), all(80)), n = vfloor(x * (1 / LN2) + 0.5f), r = x - n * LN2;
  const Floats series = 1 + r * (1 + r * (1 / 2.f + r * (1 / 6.f + r * (1 / 24.f + r * (1 / 120.f + r * (1 / 720.f))))));
  return (Floats)((Ints)series + (truncated(n) << 23));
}

// Calls visit(place, detector, the lanes that are rays) for each vector of the part's lines.
template <class Visit>
inline void eachRay(const Part p, Visit visit) {
  for (ptrdiff_t view = p.from; view < p.to; view++)
    for (int d = 0; d < p.size; d += W) visit(view * p.stride + d, d, lanes() < all(p.size - d));
}

double normalize(const Part p, float* out, const float* counts, const float* offsets, const float* scales) {
  eachRay(p, [=](ptrdiff_t n, int d, Ints) { store(out + n, (at(counts + n) - at(offsets + d)) * at(scales + d)); });
  return 0;
}

double logarithms(const Part p, float* out, const float* values, const float* halves) {
  eachRay(p, [=](ptrdiff_t n, int d, Ints) {
    const Floats given = at(values + n), own = halves ? (given < 0 ? all(0) : given) + at(halves + d) : given;
    store(out + n, ((own >= 0x1p-126f) & (own < INFINITE)) ? 0 - logarithmOf(own) : all(NOT_A_NUMBER));
  });
  return 0;
}

double summarize(const Part p, double* out, const float* values) {
  for (ptrdiff_t view = p.from; view < p.to; view++) {
    Floats low = all(INFINITE), high = -low, count = all(0);
    Doubles sums{};
    eachRay({p.arena, p.size, p.stride, int(view), int(view + 1)}, [&](ptrdiff_t n, int, Ints isRay) {
      const Floats own = isRay ? at(values + n) : all(NOT_A_NUMBER);
      low = vmin(own, low), high = vmax(own, high);
      count += own == own ? all(1) : all(0), sums += fold(own == own ? own : all(0));
    });
    for (int l = 1; l < W; l++) low[0] = least(low[0], low[l]), high[0] = most(high[0], high[l]);
    double* own = out + 4 * view;
    own[0] = low[0], own[1] = high[0], own[2] = total(sums), own[3] = total(fold(count));
  }
  return 0;
}

// As in ../../preprocess/weights.ts, which says why.
constexpr int NEAR = 3;
constexpr float LEEWAY = 0.1f;

double rayVariances(const Part p, float* out, const float* values, const float* open, double* shadow) {
  Doubles rays{}, photons{};
  eachRay(p, [&](ptrdiff_t n, int d, Ints isRay) {
    const auto beside = [=](int step) {
      const Floats place = lanes() + float(d + step);
      return d >= NEAR && d + W + NEAR <= p.size ? at(values + n + step)
             : ((place >= 0) & (place < all(p.size))) ? at(values + n + step) : all(NOT_A_NUMBER);
    };
    Floats sum = all(0), count = all(0);
    for (int step = -NEAR; step <= NEAR; step++) {
      const Floats other = beside(step);
      sum += other == other ? other : all(0), count += other == other ? all(1) : all(0);
    }
    const Floats own = at(values + n), mean = sum / count, noise = exponentialOf(mean) / at(open + d);
    const Floats darker = vmax(beside(-1), vmax(beside(1), own)) - LEEWAY - 1.5f * vsqrt(noise) - mean;
    const Ints isMeasured = isRay & (own == own);
    const Floats variance = bits(darker > 0) ? noise * exponentialOf(vmax(darker, all(0))) : noise;
    const Floats share = isMeasured ? vmin(vmax(mean, all(0)), all(1)) : all(0);
    store(out + n, isMeasured ? variance : all(0));
    rays += fold(share), photons += fold(isMeasured ? share / variance : all(0));
  });
  shadow[0] += total(rays), shadow[1] += total(photons);
  return 0;
}

double weighRays(const Part p, float* out, const float* variances, float usual, float grain, float floor) {
  Floats low = all(1);
  eachRay(p, [&](ptrdiff_t n, int, Ints isRay) {
    const Floats weight = vmax(vmin(usual / (at(variances + n) + grain), all(1)), all(floor));
    store(out + n, weight), low = isRay ? vmin(weight, low) : low;
  });
  for (int l = 1; l < W; l++) low[0] = least(low[0], low[l]);
  return low[0];
}

}  // namespace
