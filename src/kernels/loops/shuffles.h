// Projection and back-projection of any run, a band of lines at a time, with shuffles in place of gathers.
// pick(low, high, index) is the shuffle: its lane l is element index[l] of the 2W floats low, high.
#pragma once
#include "run.h"

namespace {

constexpr int LINES = 16;

// Within a band, positions are fixed-point numbers with this many binary places.
constexpr int PLACES = 24;

// If k rises or falls from lane to lane, its ends say whether two vectors hold all that it asks for.
inline Neighbours neighbours(const float* table, Ints k, bool monotone) {
  const int base = least(k[0], k[W - 1]), start = most(base - 1, 0);
  if (most(k[0], k[W - 1]) - base < 2 * W - 2 && monotone)
    return {pick(at(table + start), at(table + start + W), k - start),
            pick(at(table + start + 1), at(table + start + 1 + W), k - start)};
  return {gather(table, k), gather(table + 1, k)};
}

// shift[k][i] is the whole number nearest to i · (k / LINES − 1): how far a window moves in i lines to keep
// up with rays of about that slope. From a table, a window's address does not wait for the rays' positions.
struct Shear {
  int shift[2 * LINES + 1][LINES];
  constexpr Shear() : shift() {
    for (int k = 0; k <= 2 * LINES; k++)
      for (int i = 0; i < LINES; i++) shift[k][i] = (k * i + LINES / 2) / LINES - i;
  }
};
constexpr Shear shear;

// Neighbouring rays on their way down a band, with positions counted from their window's start.
struct Bundle {
  Words u, advance;
  const float* window;
  const int* shift;
  int first, rays;
};

// Joseph's projector: a ray at position u = k + f on a line takes (1 − f)·line[k] + f·line[k + 1].
// Up to W neighbouring rays fall within 2W pixels, so two loads and two shuffles serve them all.
inline Floats projectBundle(Bundle b, ptrdiff_t stride) {
  Floats whole = all(0), shares[2] = {all(0), all(0)};
#pragma GCC unroll 16
  for (int i = 0; i < LINES; i++, b.window += stride, b.u += b.advance) {
    const Ints index = Ints(b.u >> PLACES) - b.shift[i];
    const Floats low = at(b.window + b.shift[i]), high = at(b.window + b.shift[i] + W),
                 near = pick(low, high, index);
    whole += near;
    shares[i % 2] += __builtin_convertvector(Ints(b.u & ((1 << PLACES) - 1)), Floats) *
                     (pick(low, high, index + 1) - near);
  }
  return first(b.rays, whole + (shares[0] + shares[1]) * (1.0f / (1 << PLACES)));
}

// The last band runs on into lines of zeros.
void projectBand(const Part p, const float* image, int top, const Run& run, float* sums) {
  const int count = run.count, width = least<double>(W, 1 + (2 * W - 5) / run.widest);
  const float* origins = p.words(run.origins + run.slot);
  const float* slopes = p.words(run.slopes + run.slot);
  const float begin = top, right = p.size + LINES, one = 1 << PLACES;
  // Setting up a bundle is a long chain of dependent steps. Done for many at once, the chains overlap.
  constexpr int MANY = 16;
  for (int r = 0; r < count;) {
    Bundle bundles[MANY];
    int ready = 0;
    for (; r < count && ready < MANY; r += width) {
      const float start = origins[r] + slopes[r] * begin;
      if (!(start > -(LINES + 2 * W) && start < right)) continue;
      // The first ray stays within a pixel of the window's path, so the window starts one to its left.
      const int left = int(start + 64) - 65;
      const Floats slope = at(slopes + r), u = (at(origins + r) - all(left)) + slope * begin;
      const int* shift = shear.shift[int(slopes[r] * LINES + (LINES + 0.5f))];
      bundles[ready++] = {
          rounded(u * one),       rounded(slope * one), image + top * p.stride + left, shift, r,
          least(width, count - r)};
    }
    for (int n = 0; n < ready; n++) add(sums + bundles[n].first, projectBundle(bundles[n], p.stride));
  }
}

struct Tile {
  int top, bottom, left, right;
};

// The transpose, ray by ray, for rays too dense for the shuffles below.
void scatter(const Part p, float* image, const Run& run, const float* values, Tile tile, int from, int to) {
  const float* origins = p.words(run.origins + run.slot);
  const float* slopes = p.words(run.slopes + run.slot);
  for (int r = most(from, 0); r < least<int>(to, run.count); r++) {
    const float value = values[r] * float(1 + run.g * r);
    for (int i = tile.top; i < tile.bottom; i++) {
      const double u = origins[r] + double(slopes[r]) * i;
      if (!(u > tile.left - 1 && u < tile.right)) continue;
      const int k = int(u + 1) - 1;
      const float far = value * float(u - k);
      if (k >= tile.left) image[i * p.stride + k] += value - far;
      if (k + 1 < tile.right) image[i * p.stride + k + 1] += far;
    }
  }
}

// W tiles side by side, each W pixels wide: lane t holds what `gatherTile` needs for tile t.
struct Tiles {
  Ints base;
  Floats n, nStep, w, r;
};

// The transpose, pixel by pixel. Pixel (i, j) takes 1 − |u(r, i) − j| of ray r. Times R = 1 + g·r that is
// R − |r·w − n|, with n = j − a − c·i and w = b + e·i − g·j. So the pixel lies on "ray" n / w, and takes
// from Reach rays on either side of it. A tile's rays fit in two vectors, which stay in registers; they
// are counted from the tile's `base`.
template <bool Fan, int Reach>
inline void gatherTile(float* pixels, ptrdiff_t stride, int lines, int columns, const float* values,
                       const Tiles& tiles, int t, float e, float g) {
  Floats low[2 * Reach], high[2 * Reach];
  for (int tap = 0; tap < 2 * Reach; tap++) {
    low[tap] = at(values + tiles.base[t] + tap + 1 - Reach);
    high[tap] = at(values + tiles.base[t] + tap + 1 - Reach + W);
  }
  const float r0 = tiles.r[t], nStep = tiles.nStep[t];
  Floats w = tiles.w[t] - g * lanes(), n = tiles.n[t] + r0 * lanes();
  for (int i = 0; i < lines; i++, pixels += stride, n += nStep) {
    // A tile's lines are too many streams for the processor to foresee, so fetch the tile below for it.
    __builtin_prefetch(pixels + LINES * stride, 1, 2);
    const Floats ray = Fan ? n / w : n;
    const Ints index = truncated(ray);
    const Floats k = __builtin_convertvector(index, Floats), f = ray - k, r = Fan ? r0 + g * k : all(1);
    const Floats before = r - f * w, after = Fan ? (r + g - w) + f * w : (1 - w) + f * w;
    Floats sum = at(pixels) + vmax(all(0), before) * pick(low[Reach - 1], high[Reach - 1], index);
    sum += vmax(all(0), after) * pick(low[Reach], high[Reach], index);
    if (Reach > 1) {
      sum += vmax(all(0), before - (w + g)) * pick(low[0], high[0], index);
      sum += vmax(all(0), after - (w - g)) * pick(low[2 * Reach - 1], high[2 * Reach - 1], index);
    }
    store(pixels, columns < W ? first(columns, sum) : sum);
    if (Fan) w += e;
  }
}

// Back-projects on the lines top ≤ i < bottom of the tiles whose bits are set in `todo`. Tiles with too many
// rays for two vectors are done in halves.
template <bool Fan>
void backProjectTiles(const Part p, float* image, const Run& run, const float* values, int top, int bottom,
                      int left, unsigned todo) {
  const float e = run.e, g = run.g, c = run.c, count = run.count, height = bottom - 1 - top,
              slack = 1 / run.narrowest;
  const Floats j = all(left) + W * lanes(), width = vmin(all(p.size - 1) - j, all(W - 1));
  const Floats n = j - float(run.a + run.c * top), w = float(run.b + run.e * top) - g * j;
  const Floats corners[] = {n / w, (n + width) / (w - g * width), (n - c * height) / (w + e * height),
                            (n + width - c * height) / (w - g * width + e * height)};
  const Floats lowest = vmin(corners[0], corners[2]), highest = vmax(corners[1], corners[3]);
  const Floats leastW = w + vmin(-g * width, all(0)) + least(e * height, 0.0f);
  const Floats reach = (1 + vmax(g * vmax(lowest - 2, all(0)), g * vmin(highest + 2, all(count)))) / leastW;
  const Floats base = vfloor(lowest - 0.01f), scale = Fan ? all(1) : 1 / w;
  const Tiles tiles{truncated(base), (n - base * w) * scale, -(c + base * e) * scale, w,
                    (1 + g * base) * scale};

  todo &= bits((highest > -slack) & (lowest < count - 1 + slack) & (width >= 0));
  const unsigned fits = bits(highest - base < 2 * W - 0.01f), one = bits(reach < 1.000001f),
                 two = bits(reach < 2.000002f);
  const unsigned halved = bottom - top > 2 ? todo & two & ~fits : 0;
  for (todo &= ~halved; todo; todo &= todo - 1) {
    const int t = __builtin_ctz(todo), column = left + W * t, columns = p.size - column;
    float* pixels = image + top * p.stride + column;
    if ((fits & one) >> t & 1)
      gatherTile<Fan, 1>(pixels, p.stride, bottom - top, columns, values, tiles, t, e, g);
    else if ((fits & two) >> t & 1)
      gatherTile<Fan, 2>(pixels, p.stride, bottom - top, columns, values, tiles, t, e, g);
    else
      scatter(p, image, run, values, {top, bottom, column, column + least(W, columns)},
              most(lowest[t] - slack - 1, 0.0f), least(highest[t] + slack + 2, count));
  }
  if (!halved) return;
  backProjectTiles<Fan>(p, image, run, values, top, (top + bottom) / 2, left, halved);
  backProjectTiles<Fan>(p, image, run, values, (top + bottom) / 2, bottom, left, halved);
}

void backProjectBand(const Part p, float* image, int top, const Run& run, const float* values) {
  const int bottom = least(top + LINES, p.size);
  values += ptrdiff_t(run.slot);
  if (run.narrowest < 0.3) return scatter(p, image, run, values, {top, bottom, 0, p.size}, 0, run.count);
  const auto tiles = run.e != 0 || run.g != 0 ? backProjectTiles<true> : backProjectTiles<false>;
  for (int i = top; i < bottom; i += W)
    for (int left = 0; left < p.size; left += W * W)
      tiles(p, image, run, values, i, least(i + W, bottom), left, ~0u);
}

}  // namespace
