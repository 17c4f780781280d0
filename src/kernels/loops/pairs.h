// Projection and back-projection of any run, a band of lines at a time, for vectors of four lanes. They are
// too short to hold their rays' pixels, so each ray reads its two as one 64-bit pair. The set provides:
//
//     loadPairs(a, b)           a[0] a[1] b[0] b[1]
//     addPairs(a, b, values)    adds to first a and then b, since in a dense run they may overlap
//     evens(a, b), odds(a, b)   a₀ a₂ b₀ b₂, and a₁ a₃ b₁ b₃
#pragma once
#include "run.h"

namespace {

constexpr int LINES = 32;

// Within a band, positions are fixed-point numbers with this many binary places.
constexpr int PLACES = 22;

inline Neighbours neighbours(const float* table, Ints k, bool /* monotone */ = false) {
  const Floats left = loadPairs(table + k[0], table + k[1]), right = loadPairs(table + k[2], table + k[3]);
  return {evens(left, right), odds(left, right)};
}

// Joseph's projector: a ray at position u = k + f on a line takes (1 − f)·line[k] + f·line[k + 1], and gives
// back in the same shares. Projects the band at line `top` into `data`, or back-projects `data` on it.
template <bool Forward, class Pixel, class Datum>
void traceBand(const Part p, Pixel* image, int top, const Run& run, Datum* data) {
  // Neighbouring rays share pixels, so the four that write at once are far apart.
  constexpr int APART = Forward ? 1 : 4;
  const auto load = [](const float* x) { return Forward ? at(x) : Floats{x[0], x[4], x[8], x[12]}; };
  const float *origins = p.words(run.origins + run.slot), *slopes = p.words(run.slopes + run.slot);
  const int count = run.count, lines = least(LINES, p.size - top);
  const float one = 1 << PLACES, g = run.g, centre = 0.5f * (p.size - 1),
              radius = 0.5f * (p.size + LINES + 1);
  // Made from a variable, or V8 would build this constant anew in every turn of the inner loop.
  const int fractionBits = (1 << PLACES) - least(lines, 1);
  for (int pass = 0; pass < APART; pass++)
    for (int r = pass; r < count; r += W * APART) {
      const Floats rays = all(r) + all(APART) * lanes(), slope = load(slopes + r);
      const Floats u = load(origins + r) + slope * all(top), halfway = u + slope * (0.5f * (LINES - 1));
      const Ints hits = (vmax(halfway - centre, centre - halfway) < radius) & (rays < all(count));
      if (!bits(hits)) continue;
      // A ray that misses the band walks down the zeros beside it.
      const Floats start = hits ? u : all(-8), left = vfloor(start);
      const Ints advance = Ints(rounded(slope * one)) & hits;
      Ints position = Ints(rounded((start - left) * one)), line = Ints(rounded(left));
      Floats whole = Forward ? all(0) : load(data + r) * (1 + g * rays), shares = whole * (1 / one);
      Pixel* band = image + top * p.stride;
      for (int i = 0; i < lines; i++, position += advance, line += int(p.stride)) {
        const Ints k = line + (position >> PLACES);
        const Floats f = __builtin_convertvector(position & fractionBits, Floats);
        if constexpr (Forward) {
          const auto [near, far] = neighbours(band, k);
          whole += near, shares += f * (far - near);
        } else {
          const Floats far = f * shares, near = whole - far;
          addPairs(band + k[0], band + k[1], zipLow(near, far));
          addPairs(band + k[2], band + k[3], zipHigh(near, far));
        }
      }
      if constexpr (Forward) add(data + r, whole + shares * (1 / one));
    }
}

void projectBand(const Part p, const float* image, int top, const Run& run, float* sums) {
  traceBand<true>(p, image, top, run, sums);
}

// Back-projects without testing for the image's edges, and then wipes what fell beyond them.
void backProjectBand(const Part p, float* image, int top, const Run& run, const float* values) {
  traceBand<false>(p, image, top, run, values + ptrdiff_t(run.slot));
  for (int i = top; i < least(top + LINES, p.size); i++)
    for (int spill = 0; spill < LINES + W; spill += W)
      store(image + i * p.stride - W - spill, all(0)), store(image + i * p.stride + p.size + spill, all(0));
}

}  // namespace
