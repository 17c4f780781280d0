// The operations on a cone beam. A *column* is the voxels above one pixel, which lie side by side in memory.
#pragma once
#include "resampling.h"

// A stage has all its loops inlined, and the registers to itself.
#define STAGE __attribute__((noinline, flatten))

namespace {

// The records that `coneFields` and `coneViewFields` in ../cone.ts lay out.
struct Cone {
  double source, detectors, center, pitch, rows, rowStride, centerRow, centerSlice, scratch, scratchStride;
};
struct ConeView {
  double cos, sin, lengths;
};

// As in ../cone.ts.
constexpr int CONE_BAND = 8, CONE_GAP = 192, CONE_BUFFERS = 5;
constexpr float MOST_SCALE = 8;

// The columns of a tile go down the band, and then on to the next line. Their shadows overlap in the cache.
constexpr int COLUMNS = 2 * CONE_BAND;

// Where each column of a tile falls in one view.
struct Footprints {
  const float* lengths;
  // The first ray passes the column at the distance `miss`, and each next one by `spacing` further on.
  float miss[COLUMNS], spacing[COLUMNS];
  // Slices per row.
  float scale[COLUMNS];
  int detector[COLUMNS], count[COLUMNS], rowFrom[COLUMNS], rowTo[COLUMNS], sliceFrom[COLUMNS],
      sliceTo[COLUMNS];
};

inline Ints floorWithin(Floats x, float limit) { return truncated(vmin(vmax(x, all(0)), all(limit))); }
inline void store(int* p, Ints a) { *reinterpret_cast<Ints*>(p) = a; }

inline void cast(const Part p, const Cone& cone, const ConeView& view, int top, int left,
                 Footprints& prints) {
  const float cos = view.cos, sin = view.sin, middle = (p.lines - 1) / 2.f, source = cone.source;
  const float center = cone.center, pitch = cone.pitch, centerRow = cone.centerRow;
  const float centerSlice = cone.centerSlice, rows = cone.rows, slices = p.size;
  prints.lengths = p.words(view.lengths);
  for (int c = 0; c < COLUMNS; c += W) {
    const Floats place = lanes() + float(c), across = vfloor(place / CONE_BAND);
    const Floats x = across + (left - middle), y = (middle - top) - (place - CONE_BAND * across);
    const Floats lateral = x * cos + y * sin, distance = source + (y * cos - x * sin);
    const Floats depth = vmax(distance, all(2));
    // A ray has weight in a column if it passes between the column's four neighbours.
    const Floats east = (lateral + cos) / (depth - sin), west = (lateral - cos) / (depth + sin);
    const Floats north = (lateral + sin) / (depth + cos), south = (lateral - sin) / (depth - cos);
    const Floats low = vmin(vmin(east, west), vmin(north, south)),
                 high = vmax(vmax(east, west), vmax(north, south));
    const Ints from = floorWithin(low * (1 / pitch) + (center + 1), cone.detectors);
    const Ints to = floorWithin(high * (1 / pitch) + (center + 1), cone.detectors);
    const Floats scale = vmin(vmax(depth / source, all(1 / MOST_SCALE)), all(MOST_SCALE)),
                 inverse = 1 / scale;
    // These ranges err on the wide side.
    const Ints rowFrom = floorWithin((centerRow - 1) - (centerSlice + 1) * inverse, rows);
    const Ints rowTo = floorWithin((centerRow + 2) + (slices - centerSlice) * inverse, rows);
    const Ints sliceFrom = floorWithin((centerSlice - 1) - centerRow * scale, slices);
    const Ints sliceTo = floorWithin((centerSlice + 3) + (rows - 1 - centerRow) * scale, slices);
    const Ints isSeen =
        (distance >= 2) & (x <= middle) & (y >= -middle) & (rowFrom < rowTo) & (sliceFrom < sliceTo);
    store(prints.miss + c, lateral - depth * pitch * (__builtin_convertvector(from, Floats) - center));
    store(prints.spacing + c, depth * pitch), store(prints.scale + c, scale);
    store(prints.detector + c, from), store(prints.count + c, (to - from) & isSeen);
    store(prints.rowFrom + c, rowFrom & -W), store(prints.rowTo + c, rowTo);
    store(prints.sliceFrom + c, sliceFrom & -W), store(prints.sliceTo + c, sliceTo);
  }
}

// A few neighbouring detectors in a table of a view's rays, and their weights in one column.
template <int N>
struct Strip {
  float* rays[N];
  Floats weights[N];

  Floats mixed(ptrdiff_t row) const {
    Floats sum = weights[0] * at(rays[0] + row);
    for (int d = 1; d < N; d++) sum += weights[d] * at(rays[d] + row);
    return sum;
  }
  void spread(ptrdiff_t row, Floats values) const {
    for (int d = 0; d < N; d++) add(rays[d] + row, weights[d] * values);
  }
};

// What one part of an operation does to the columns of a tile.
class Columns {
 public:
  const int slices;

  Columns(const Part p, const Cone& cone)
      : slices(p.size),
        rowStride(cone.rowStride),
        scratchStride(cone.scratchStride),
        centerRow(cone.centerRow),
        centerSlice(cone.centerSlice),
        scratch(p.words(cone.scratch) + p.index * (CONE_BUFFERS * scratchStride + CONE_GAP)) {
    for (int n = 0; n < CONE_BUFFERS * scratchStride + CONE_GAP; n += W) store(scratch + n, all(0));
  }

  // Buffers between zeros, for rows and for slices. Successive columns take turns at two of each.
  float* rowsOf(int c) const { return scratch + CONE_GAP + (c & 1) * scratchStride; }
  float* slicesOf(int c) const { return rowsOf(c) + 2 * scratchStride; }

  // A column of zeros, to stand in for voxels.
  float* cleared() const {
    float* column = rowsOf(0) + 4 * scratchStride;
    for (int k = 0; k < slices; k += W) store(column + k, all(0));
    return column;
  }

  // The column's rows: the weighted sum of the detectors that it falls on.
  STAGE void mix(const Footprints& prints, int c, float* values) const {
    float* rows = rowsOf(c);
    const ptrdiff_t from = prints.rowFrom[c], to = prints.rowTo[c];
    eachStrip<LINEAR>(prints, c, values, [=](const auto& strip, bool isFirst) {
      if (isFirst)
        for (ptrdiff_t r = from; r < to; r += W) store(rows + r, strip.mixed(r));
      else
        for (ptrdiff_t r = from; r < to; r += W) add(rows + r, strip.mixed(r));
    });
  }

  // Adds the column's rows to its voxels, and copies those to its slices. The next tile's voxels are `ahead`.
  STAGE void raise(const Footprints& prints, int c, float* voxels, ptrdiff_t ahead) const {
    float* copy = slicesOf(c);
    const int from = prints.sliceFrom[c], to = prints.count[c] ? prints.sliceTo[c] : from,
              slices = this->slices;
    const auto read = [=](ptrdiff_t k) {
      return __builtin_prefetch(voxels + ahead + k, 0, 2), at(voxels + k);
    };
    for (int k = 0; k < from; k += W) store(copy + k, read(k));
    const double step = 1.0 / prints.scale[c];
    resample<TRANSPOSED>(rowsOf(c), {centerRow - centerSlice * step, step, from, to},
                         [=](ptrdiff_t k, Floats sum) {
                           sum += read(k);
                           store(voxels + k, sum), store(copy + k, sum);
                         });
    for (int k = (to + W - 1) & -W; k < slices; k += W) store(copy + k, read(k));
    if (slices % W) store(voxels + slices, all(0)), store(copy + slices, all(0));
  }

  // Adds a column to the rays that cross it.
  template <Kernel KERNEL>
  STAGE void project(const Footprints& prints, int c, const float* column, float* sums) const {
    const double step = prints.scale[c];
    const Resampling heights{centerSlice - centerRow * step, step, prints.rowFrom[c], prints.rowTo[c]};
    eachStrip<KERNEL>(prints, c, sums, [=](const auto& strip, bool) {
      resample<KERNEL>(column, heights, [&](ptrdiff_t r, Floats values) { strip.spread(r, values); });
    });
  }

 private:
  const int rowStride, scratchStride;
  const double centerRow, centerSlice;
  float* const scratch;

  // Joseph's weights within the plane. A column mostly falls on two or three detectors, which are one strip.
  template <Kernel KERNEL, class Visit>
  inline void eachStrip(const Footprints& prints, int c, float* table, Visit visit) const {
    for (int done = 0; done < prints.count[c]; done += 3) {
      const int d = prints.detector[c] + done;
      const Floats lengths = at(prints.lengths + d);
      Floats w = lengths * hat((prints.miss[c] - prints.spacing[c] * (lanes() + float(done))) * lengths);
      if (KERNEL == SQUARED) w *= w;
      float *rays = table + ptrdiff_t(d) * rowStride, *next = rays + rowStride;
      if (prints.count[c] - done <= 2)
        visit(Strip<2>{{rays, next}, {all(w[0]), all(w[1])}}, done == 0);
      else
        visit(Strip<3>{{rays, next, next + rowStride}, {all(w[0]), all(w[1]), all(w[2])}}, done == 0);
    }
  }
};

// The words in a table of a view's rays. It has a spare detector, for a strip at the end.
inline ptrdiff_t tableWords(const Cone& cone) { return ptrdiff_t((cone.detectors + 1) * cone.rowStride); }

template <class Visit>
inline void eachTile(const Part p, bool reversed, Visit visit) {
  const int last = (p.lines - 1) / CONE_BAND;
  for (int band = p.from; band < p.to; band++)
    for (int left = 0; left < p.lines; left += COLUMNS / CONE_BAND)
      visit((reversed ? last - band : band) * CONE_BAND, left);
}

double coneStep(const Part p, float* volume, const Cone* cone, const ConeView* back, float* values,
                const ConeView* forward, float* sums, int reversed) {
  const Columns columns(p, *cone);
  sums += p.index * tableWords(*cone);
  Footprints behind{}, ahead{};
  eachTile(p, reversed, [&](int top, int left) {
    if (back) cast(p, *cone, *back, top, left, behind);
    if (forward) cast(p, *cone, *forward, top, left, ahead);
    // Each stage is a column behind the last, since a load that straddles two fresh stores has to wait.
    for (int c = -1; c <= COLUMNS; c++) {
      if (c + 1 < COLUMNS) columns.mix(behind, c + 1, values);
      if (c >= 0 && c < COLUMNS && (behind.count[c] || ahead.count[c])) {
        float* voxels = volume + (top + c % CONE_BAND) * p.planeStride + (left + c / CONE_BAND) * p.stride;
        columns.raise(behind, c, voxels, COLUMNS / CONE_BAND * p.stride);
      }
      if (c > 0) columns.project<LINEAR>(ahead, c - 1, columns.slicesOf(c - 1), sums);
    }
  });
  return 0;
}

double coneOverlap(const Part p, const Cone* cone, const ConeView* view, float* values, float* sums) {
  const Columns columns(p, *cone);
  sums += p.index * tableWords(*cone);
  float* ones = columns.slicesOf(0);
  for (int k = 0; k < columns.slices; k += W) store(ones + k, first(columns.slices - k, all(1)));
  Footprints prints;
  eachTile(p, false, [&](int top, int left) {
    cast(p, *cone, *view, top, left, prints);
    if (!values)
      for (int c = 0; c < COLUMNS; c++) columns.project<SQUARED>(prints, c, ones, sums);
    else
      for (int c = -1; c <= COLUMNS; c++) {
        if (c + 1 < COLUMNS) columns.mix(prints, c + 1, values);
        if (c >= 0 && c < COLUMNS && prints.count[c]) columns.raise(prints, c, columns.cleared(), 0);
        if (c > 0) columns.project<LINEAR>(prints, c - 1, columns.slicesOf(c - 1), sums);
      }
  });
  return 0;
}

double coneValues(const Part p, const Cone* cone, const float* __restrict rays,
                  const float* __restrict factors, float* __restrict values) {
  const ptrdiff_t rows = cone->rows, rowStride = cone->rowStride;
  for (ptrdiff_t d = p.from; d < p.to; d++)
    for (ptrdiff_t r = 0; r < rows; r++)
      values[d * rowStride + r] = rays[d * rows + r] * factors[d * rowStride + r];
  return 0;
}

double coneTotals(const Part p, const Cone* cone, float* sums, int parts, const float* factors, float* rays) {
  const ptrdiff_t rows = cone->rows, rowStride = cone->rowStride, words = tableWords(*cone);
  for (ptrdiff_t d = p.from; d < p.to; d++)
    for (ptrdiff_t r = 0, n = d * rowStride; r < rows; r += W, n += W) {
      Floats total = all(0);
      for (float* own = sums + n; own < sums + parts * words; own += words)
        total += at(own), store(own, all(0));
      total *= at(factors + n);
      if (r + W <= rows)
        store(rays + d * rows + r, total);
      else
        for (int l = 0; r + l < rows; l++) rays[d * rows + r + l] = total[l];
    }
  return 0;
}

}  // namespace
