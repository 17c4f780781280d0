// The operations on a cone beam. A *column* is the voxels above one pixel, which lie side by side in memory. A *tile* is a
// small square of columns, which rays are taken to pass at one height. So a view is resampled from rows to slices once for
// each detector in a tile's shadow, not for each column, and the rest is sums of whole columns.
#pragma once
#include "pixels.h"
#include "resampling.h"

// A stage has all its loops inlined, and the registers to itself.
#define STAGE __attribute__((noinline, flatten))

namespace {

// The records that `coneFields` and `coneViewFields` in ../cone.ts lay out.
struct Cone {
  double source, detectors, center, pitch, rise, rows, rowStride, centerRow, zoom, axisRow, axisColumn, radius, tile,
      gap, scratch, scratchStride, scratchWords, partWords;
};
struct ConeView {
  double cos, sin, centerSlice, table;
};

// As in ../cone.ts.
constexpr int CONE_BAND = 16, MOST_TILE = 8, MOST_COLUMNS = MOST_TILE * MOST_TILE;

// Those columns of a square that lie within the cone's radius, and their places about the axis with y up.
struct Columns {
  int count;
  // To the voxels of a tile that comes soon.
  ptrdiff_t ahead;
  float middleX, middleY, x[MOST_COLUMNS + W], y[MOST_COLUMNS + W];
  float* voxels[MOST_COLUMNS];

  Columns(const Part p, const Cone& cone, float* volume, int top, int left) : count(0), ahead(cone.tile * p.stride) {
    const int side = cone.tile;
    const float row = cone.axisRow, column = cone.axisColumn, limit = cone.radius * cone.radius;
    middleX = left + (side - 1) / 2.f - column, middleY = row - top - (side - 1) / 2.f;
    for (int i = top; i < least(top + side, p.lines); i++)
      for (int j = left; j < least(left + side, p.lines); j++) {
        x[count] = j - column, y[count] = row - i;
        voxels[count] = volume + i * p.planeStride + j * p.stride;
        count += x[count] * x[count] + y[count] * y[count] <= limit;
      }
    // The lanes of a last vector that is not full repeat a column.
    if (count % W) store(x + count, all(x[0])), store(y + count, all(y[0]));
  }
};

// How a view's rays weigh a column. JOSEPH's weights are the projector's. FDK's interpolate, over the depth squared.
enum Weighting { JOSEPH, FDK };

// Where the columns of a tile fall in one view.
template <Weighting WEIGHTING>
struct Shadow {
  // All fall on the `count` detectors from `first` on, and none on more than `taps` of them.
  int first, count, taps;
  // Slices per row, at the middle of the tile.
  double scale;
  // The slices that the rows reach there, from and to whole pairs of vectors.
  int bottom, top;
  float cos, sin, pitch, center, source;
  // Column c falls on the detectors from[c] ≤ d < to[c].
  float lateral[MOST_COLUMNS], depth[MOST_COLUMNS], from[MOST_COLUMNS], to[MOST_COLUMNS];

  Shadow(const Cone& cone, const ConeView& view, const Columns& tile, int slices)
      : cos(view.cos), sin(view.sin), pitch(cone.pitch), center(cone.center), source(cone.source) {
    const Floats end = all(cone.detectors), perPitch = all(1 / pitch);
    const auto after = [=](Floats slope) { return vfloor(slope * perPitch + (center + 1)); };
    Floats lowest = end, highest = all(0), widest = all(0);
    for (int c = 0; c < tile.count; c += W) {
      const Floats x = at(tile.x + c), y = at(tile.y + c);
      const Floats side = x * cos + y * sin, distance = source + (y * cos - x * sin), ahead = vmax(distance, all(2));
      Floats low, high;
      if (WEIGHTING == JOSEPH) {
        // A ray has weight in a column if it passes between the column's four neighbours.
        const Floats east = (side + cos) / (ahead - sin), west = (side - cos) / (ahead + sin);
        const Floats north = (side + sin) / (ahead + cos), south = (side - sin) / (ahead - cos);
        low = after(vmin(vmin(east, west), vmin(north, south))), high = after(vmax(vmax(east, west), vmax(north, south)));
      } else {
        low = after(side / ahead) - 1, high = low + 2;
      }
      low = vmin(vmax(low, all(0)), end), high = distance >= 2 ? vmin(vmax(high, all(0)), end) : low;
      store(lateral + c, side), store(depth + c, ahead), store(from + c, low), store(to + c, high);
      lowest = vmin(lowest, low), highest = vmax(highest, high), widest = vmax(widest, high - low);
    }
    float start = lowest[0], stop = highest[0], width = widest[0];
    for (int l = 1; l < W; l++) start = least(start, lowest[l]), stop = most(stop, highest[l]), width = most(width, widest[l]);
    first = start, count = stop - start, taps = width;
    const double middle = 1 + (tile.middleY * view.cos - tile.middleX * view.sin) / cone.source;
    scale = least<double>(most(middle * cone.zoom, 1.0 / MOST_STEP), MOST_STEP);
    const double below = view.centerSlice - scale * cone.centerRow, above = below + scale * (cone.rows - 1);
    // FDK continues the first and the last row.
    bottom = WEIGHTING == FDK ? 0 : within(below - 1, 0, slices) & -(2 * W);
    top = WEIGHTING == FDK ? slices : least((within(above + 2, 0, slices) + 2 * W - 1) & -(2 * W), slices);
  }

  // The weight in a vector of columns of the detector that comes `tap` after their first.
  Floats weight(int c, int tap) const {
    const Floats d = at(from + c) + float(tap), slope = (d - center) * pitch;
    const Floats miss = magnitude(at(lateral + c) - at(depth + c) * slope);
    Floats w;
    if (WEIGHTING == JOSEPH) {
      // The lines of pixels that the ray crosses in a unit of depth.
      const Floats lines = vmax(magnitude(slope * cos - sin), magnitude(slope * sin + cos));
      w = (lines - miss) / (lines * lines);
    } else {
      const Floats spacing = at(depth + c) * pitch;
      w = (spacing - miss) * (source * source) / (spacing * at(depth + c) * at(depth + c));
    }
    return d < at(to + c) ? vmax(w, all(0)) : all(0);
  }
};

// Adds to each column its share of the shadow's lines, or with `FORWARD` adds it to them. It takes N taps from `tap` on.
template <int N, bool FORWARD, class Cast>
inline void exchangeTaps(const Columns& tile, const Cast& shadow, const Lines lines, int tap) {
  float weights[N][MOST_COLUMNS];
  int offsets[MOST_COLUMNS];
  for (int c = 0; c < tile.count; c += W) {
    for (int t = 0; t < N; t++) store(weights[t] + c, shadow.weight(c, tap + t));
    const Floats line = vmin(at(shadow.from + c) + float(tap - shadow.first), all(shadow.count));
    *reinterpret_cast<Ints*>(offsets + c) = truncated(line) * int(lines.stride);
  }
  const ptrdiff_t bottom = shadow.bottom, length = shadow.top - bottom, stride = lines.stride, ahead = tile.ahead;
  for (int c = 0; c < tile.count; c++) {
    float *voxels = tile.voxels[c] + bottom, *line = lines.start + offsets[c] + bottom;
    Floats w[N];
    for (int t = 0; t < N; t++) w[t] = all(weights[t][c]);
    // Two vectors at a time, and all loads before any store, which a load would wait for. Past the end both hold zeros.
    for (float* end = voxels + length; voxels < end; voxels += 2 * W, line += 2 * W) {
      Floats own[2], rays[N][2];
      for (int h = 0; h < 2; h++) {
        own[h] = at(voxels + h * W);
        for (int t = 0; t < N; t++) rays[t][h] = at(line + t * stride + h * W);
      }
      if (!FORWARD) __builtin_prefetch(voxels + ahead, 0, 2);
      for (int h = 0; h < 2; h++) {
        for (int t = 0; t < N; t++)
          if (FORWARD) store(line + t * stride + h * W, rays[t][h] + w[t] * own[h]);
          else own[h] += w[t] * rays[t][h];
        if (!FORWARD) store(voxels + h * W, own[h]);
      }
    }
  }
}

// A column mostly falls on two detectors.
template <bool FORWARD, class Cast>
inline void exchange(const Columns& tile, const Cast& shadow, const Lines lines) {
  int tap = 0;
  for (; shadow.taps - tap > 2; tap += 3) exchangeTaps<3, FORWARD>(tile, shadow, lines, tap);
  if (tap < shadow.taps) exchangeTaps<2, FORWARD>(tile, shadow, lines, tap);
}

inline Lines detectorsFrom(int first, const Cone& cone, float* table) {
  return {table + first * ptrdiff_t(cone.rowStride), ptrdiff_t(cone.rowStride), int(cone.rows)};
}

template <Weighting WEIGHTING>
STAGE void backProjectOn(const Columns& tile, const Cone& cone, const ConeView& view, float* table, const Lines lines) {
  const Shadow<WEIGHTING> shadow(cone, view, tile, lines.length);
  if (shadow.taps == 0 || shadow.bottom >= shadow.top) return;
  const double step = 1 / shadow.scale;
  const Resampling heights{cone.centerRow - view.centerSlice * step, step, WEIGHTING == FDK ? 1 : float(step), shadow.bottom, shadow.top};
  resample<false>(heights, detectorsFrom(shadow.first, cone, table), lines, shadow.count);
  exchange<false>(tile, shadow, lines);
}

STAGE void projectFrom(const Columns& tile, const Cone& cone, const ConeView& view, float* table, const Lines lines) {
  const Shadow<JOSEPH> shadow(cone, view, tile, lines.length);
  // The rows that pass within a slice of the column's ends.
  const auto rowAt = [&](double slice) {
    return int(least(most(cone.centerRow + (slice - view.centerSlice) / shadow.scale + 1, 0.0), cone.rows));
  };
  const Resampling heights{view.centerSlice - cone.centerRow * shadow.scale, shadow.scale, 1, rowAt(-1) & -W, rowAt(lines.length)};
  if (shadow.taps == 0 || heights.from >= heights.to) return;
  for (int k = shadow.bottom; k < shadow.top; k += W)
    for (int line = 0; line < shadow.count; line++) store(lines.start + line * lines.stride + k, all(0));
  exchange<true>(tile, shadow, lines);
  resample<true>(heights, lines, detectorsFrom(shadow.first, cone, table), shadow.count);
}

// The tiles go down a band of planes, and then on to the next lines, so that their shadows overlap in the cache.
double conePass(const Part p, float* volume, const Cone* cone, const ConeView* views, int backs, int forwards,
                int isFiltered) {
  const Lines lines{p.words(cone->scratch + p.index * cone->scratchWords), ptrdiff_t(cone->scratchStride), p.size};
  const int side = cone->tile;
  for (int band = p.from; band < p.to; band++)
    for (int left = 0; left < p.lines; left += side)
      for (int top = band * CONE_BAND; top < least((band + 1) * CONE_BAND, p.lines); top += side) {
        const Columns tile(p, *cone, volume, top, left);
        if (tile.count == 0) continue;
        for (const ConeView* view = views; view < views + backs; view++)
          (isFiltered ? backProjectOn<FDK> : backProjectOn<JOSEPH>)(tile, *cone, *view, p.words(view->table), lines);
        for (const ConeView* view = views + backs; view < views + backs + forwards; view++)
          projectFrom(tile, *cone, *view, p.words(view->table + p.index * cone->partWords), lines);
      }
  return 0;
}

// The length of the rays to a vector of a detector's rows, for each unit of depth.
inline Floats slantsOf(const Cone& cone, int detector, int row) {
  const float across = (detector - cone.center) * cone.pitch;
  const Floats up = (lanes() + float(row - cone.centerRow)) * float(cone.rise);
  return vsqrt(up * up + (1 + across * across));
}

double coneValues(const Part p, const Cone* cone, const float* frame, int pitch, float* table, int isFiltered) {
  const int rows = cone->rows, gap = cone->gap;
  const ptrdiff_t stride = cone->rowStride;
  for (int d = p.from * CONE_BAND; d < least<int>(p.to * CONE_BAND, cone->detectors); d += W) {
    const int count = least<int>(W, cone->detectors - d);
    for (int r = 0; r < rows; r += W) {
      Floats block[W];
      loadTransposed(frame + ptrdiff_t(r) * pitch + d, pitch, block);
      for (int l = 0; l < count; l++)
        store(table + (d + l) * stride + r, first(rows - r, isFiltered ? block[l] : block[l] * slantsOf(*cone, d + l, r)));
    }
    for (float* line = table + d * stride; isFiltered && line < table + (d + count) * stride; line += stride)
      for (int r = 0; r < gap; r += W) store(line - W - r, all(line[0])), store(line + rows + r, all(line[rows - 1]));
  }
  return 0;
}

double coneTotals(const Part p, const Cone* cone, float* sums, int parts, float* frame) {
  const int rows = cone->rows, detectors = cone->detectors;
  const ptrdiff_t stride = cone->rowStride, apart = cone->partWords;
  for (int d = p.from * CONE_BAND; d < least(p.to * CONE_BAND, detectors); d += W) {
    const int count = least(W, detectors - d);
    for (int r = 0; r < rows; r += W) {
      float totals[W * W];
      for (int l = 0; l < W; l++) {
        Floats total = all(0);
        for (float* own = sums + (d + l) * stride + r; l < count && own < sums + parts * apart; own += apart)
          total += at(own), store(own, all(0));
        store(totals + l * W, total * slantsOf(*cone, d + l, r));
      }
      Floats block[W];
      loadTransposed(totals, W, block);
      for (int l = 0; l < least(W, rows - r); l++) {
        float* rays = frame + ptrdiff_t(r + l) * detectors + d;
        if (count == W) store(rays, block[l]);
        else
          for (int n = 0; n < count; n++) rays[n] = block[l][n];
      }
    }
  }
  return 0;
}

}  // namespace
