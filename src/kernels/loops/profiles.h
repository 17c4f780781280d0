// Filtered back-projection: the filter, and the direct way to spread its profiles over the image.
#pragma once
#include "fourier.h"
#include "rays.h"

namespace {

constexpr int VIEW_GROUP = 32;

double filterViews(const Part p, float* rows, int pitch, int detectors, const float* fade, int fadeLength,
                   int start, int length, const Plan* plan, const float* response, float* scratch) {
  Complex* x = plan->signal(p, scratch);
  for (ptrdiff_t view = p.from * VIEW_GROUP; view < p.to * VIEW_GROUP; view += 2 * W) {
    float* own = rows + view * pitch;
    loadRows(*plan, own, pitch, detectors, x);
    for (int n = 1; n < fadeLength; n++)
      x[plan->length - n] = x[0] * fade[n], x[detectors - 1 + n] = x[detectors - 1] * fade[n];
    transformToScrambled(*plan, x);
    for (int n = 0; n < plan->length; n++) x[n] = x[n] * response[n];
    transformFromScrambled(*plan, x);
    const auto sample = [=](int n) {
      return n > 0 && n < length - 1 ? x[plan->wrapped(-start - n)] : Complex{all(0), all(0)};
    };
    for (int n = 0; n <= length; n += W) {
      storeColumns(own + n, pitch, [=](int l) { return sample(n + l).re; });
      storeColumns(own + ptrdiff_t(W) * pitch + n, pitch, [=](int l) { return sample(n + l).im; });
    }
  }
  return 0;
}

// A tile is W pixels wide and so many lines high. It stays in registers while a group of views passes.
constexpr int TILE = 8;
// Pixels with a smaller w are at the source or behind it.
constexpr float NEAREST = 1e-3f;

// For each view of a group, pixel (i, j) falls on the profile at (n + ni·i + nj·j) / (w + wi·i + wj·j).
struct ProjectionMatrices {
  float n[VIEW_GROUP], ni[VIEW_GROUP], nj[VIEW_GROUP], w[VIEW_GROUP], wi[VIEW_GROUP], wj[VIEW_GROUP];
};

// What each view of a group makes of one tile: n and w at its first pixel, and the samples that it falls
// between. The last is below the first if some of the tile is off the profile, or not before the source.
struct Shadows {
  float n[VIEW_GROUP], w[VIEW_GROUP], first[VIEW_GROUP], last[VIEW_GROUP];
};

template <bool Fan>
inline void castShadows(const ProjectionMatrices& s, float top, float left, int length, Shadows& shadows) {
  for (int v = 0; v < VIEW_GROUP; v += W) {
    const Floats ni = at(s.ni + v), nj = at(s.nj + v), n = at(s.n + v) + ni * top + nj * left;
    const Floats wi = at(s.wi + v), wj = at(s.wj + v), w = at(s.w + v) + wi * top + wj * left;
    Floats low = all(length), high = all(0), nearest = all(1);
    for (int corner = 0; corner < 4; corner++) {
      const float i = corner / 2 * (TILE - 1), j = corner % 2 * (W - 1);
      const Floats depth = Fan ? w + wi * i + wj * j : all(1), u = (n + ni * i + nj * j) / depth;
      low = vmin(u, low), high = vmax(u, high), nearest = vmin(depth, nearest);
    }
    const Floats rounding = 0.01f + 1e-5f * high, first = vfloor(low - rounding),
                 last = vfloor(high + rounding) + 1;
    const Ints inside = (first >= 0) & (last < all(length)) & (nearest > 100 * NEAREST);
    store(shadows.n + v, n), store(shadows.w + v, w);
    store(shadows.first + v, first), store(shadows.last + v, inside ? last : first - 1);
  }
}

template <bool Fan>
inline void backProjectTile(const ProjectionMatrices& s, const Shadows& shadows, int views, const float* profile, int pitch,
                      int length, Floats (&sums)[TILE]) {
  for (int v = 0; v < views; v++, profile += pitch) {
    // Adds valueAt(u − origin) / w² to each line.
    const auto addView = [&](float origin, bool guarded, auto valueAt) {
      const Floats n = (shadows.n[v] - (Fan ? 0 : origin)) + s.nj[v] * lanes(),
                   w = shadows.w[v] + s.wj[v] * lanes();
#pragma GCC unroll 8
      for (int i = 0; i < TILE; i++) {
        const Floats along = n + all(s.ni[v]) * float(i), depth = w + all(s.wi[v]) * float(i);
        const Floats inverse = !guarded ? 1 / depth : depth > NEAREST ? 1 / depth : all(0);
        sums[i] += Fan ? valueAt(along * inverse - origin) * (inverse * inverse) : valueAt(along);
      }
    };
    const auto interpolate = [=](Floats u, bool monotone) {
      const Ints k = truncated(u);
      const auto [near, far] = neighbours(profile, k, monotone);
      return near + (u - __builtin_convertvector(k, Floats)) * (far - near);
    };
    const float first = shadows.first[v], width = shadows.last[v] - first;
    if (width < 0) {
      addView(0, true, [=](Floats u) { return interpolate(vmin(vmax(u, all(0)), all(length - 1)), false); });
#if LANES > 4
    } else if (width <= 2 * W) {
      // Two vectors hold the whole shadow. Between samples k and k + 1 the profile is base[k] + slope[k]·u.
      const float* window = profile + int(first);
      const Floats slope[] = {at(window + 1) - at(window), at(window + W + 1) - at(window + W)};
      const Floats base[] = {at(window) - slope[0] * lanes(), at(window + W) - slope[1] * (lanes() + W)};
      addView(first, false, [&](Floats u) {
        const Ints k = truncated(u);
        return pick(base[0], base[1], k) + pick(slope[0], slope[1], k) * u;
      });
#endif
    } else {
      addView(0, false, [=](Floats u) { return interpolate(u, true); });
    }
  }
}

template <bool Fan>
void backProjectBand(const Part p, float* image, const ProjectionMatrices& matrices, int views, const float* rows, int pitch,
               int length) {
  for (int left = 0; left < p.size; left += W)
    for (int top = p.from; top < p.to; top += TILE) {
      Shadows shadows;
      Floats sums[TILE] = {};
      castShadows<Fan>(matrices, top, left, length, shadows);
      backProjectTile<Fan>(matrices, shadows, views, rows, pitch, length, sums);
#pragma GCC unroll 8
      for (int i = 0; i < TILE; i++)
        if (top + i < p.to) add(image + (top + i) * p.stride + left, first(p.size - left, sums[i]));
    }
}

double backProjectFiltered(const Part p, float* image, const float* rows, int pitch, int length, int views,
             const ProjectionMatrices* matrices, int fan) {
  constexpr int BAND = 32;
  for (int top = p.from; top < p.to; top += BAND) {
    const Part band{p.arena, p.size, p.stride, top, least(top + BAND, p.to), p.index};
    for (int view = 0; view < views; view += VIEW_GROUP)
      (fan ? backProjectBand<true> : backProjectBand<false>)(band, image, matrices[view / VIEW_GROUP],
                                                 least(VIEW_GROUP, views - view),
                                                 rows + ptrdiff_t(view) * pitch, pitch, length);
  }
  return 0;
}

}  // namespace
