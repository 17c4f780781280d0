// FDK: a cone's filtered views, and their back-projection on columns of voxels.
#pragma once
#include "pixels.h"
#include "profiles.h"

namespace {

double turnFrames(const Part p, float* frames, int height, const float* profiles, int pitch, int length, int rows) {
  for (ptrdiff_t view = p.from; view < p.to; view++)
    for (int row = 0; row < height; row += W)
      for (int n = 0; n < length; n += W) {
        Floats columns[W];
        loadTransposed(profiles + (view * rows + row) * pitch + n, pitch, columns);
        for (int l = 0; l < least(W, length - n); l++) store(frames + (view * length + n + l) * height + row, columns[l]);
      }
  return 0;
}

// A group of filtered views. Each has `length` columns of `rows` values, which lie `height` apart.
struct Frames {
  const float* values;
  int height, length, rows, views;
  float centerRow, centerSlice;
};

// For each view of a group, a column of voxels falls between a frame's column `left` and the next, which have these
// weights. From one slice to the next it moves on by `step` rows.
struct Spots {
  float left[VIEW_GROUP], near[VIEW_GROUP], far[VIEW_GROUP], step[VIEW_GROUP];
};

inline void findSpots(const ProjectionMatrices& s, float i, float j, int length, Spots& f) {
  for (int v = 0; v < VIEW_GROUP; v += W) {
    const Floats depth = at(s.w + v) + at(s.wi + v) * i + at(s.wj + v) * j;
    const Floats step = depth > NEAREST ? 1 / depth : all(0);
    const Floats along = (at(s.n + v) + at(s.ni + v) * i + at(s.nj + v) * j) * step;
    const Floats u = vmin(vmax(along, all(0)), all(length - 1)), left = vmin(vfloor(u), all(length - 2));
    const Floats far = (u - left) * step * step;
    store(f.left + v, left), store(f.step + v, step);
    store(f.near + v, step * step - far), store(f.far + v, far);
  }
}

// Adds one view to the slices from ≤ k < to of a column.
inline void backProjectColumn(float* voxels, int from, int to, const Frames& frames, const Spots& f, int v) {
  const float* left = frames.values + (ptrdiff_t(v) * frames.length + int(f.left[v])) * frames.height;
  const float* right = left + frames.height;
  const Floats near = all(f.near[v]), far = all(f.far[v]);
  const float step = f.step[v], origin = frames.centerRow + step * (from - frames.centerSlice);
  const int last = frames.rows - 1;
#if LANES > 4
  // Two vectors hold all the rows that a vector of voxels falls between. Rows are counted in units of 2⁻²⁰.
  if (step * (W - 1) < 2 * W - 3) {
    constexpr int BITS = 20, ONE = 1 << BITS;
    const Ints steps = truncated(step * ONE * lanes());
    const int64_t stride = step * (W * ONE), safe = int64_t(last - 2 * W) * ONE;
    int64_t position = origin * ONE;
    for (int k = from; k < to; k += W, position += stride) {
      ptrdiff_t start = position >> BITS;
      Ints place = steps + int(position & (ONE - 1));
      if (position < 0 || position > safe) {
        const ptrdiff_t nearest = least<ptrdiff_t>(most<ptrdiff_t>(start, 0), last);
        const int end = least<ptrdiff_t>(last - nearest, 2 * W) * ONE;
        place -= int(least<ptrdiff_t>(most<ptrdiff_t>(nearest - start, 0), 2 * W)) * ONE;
        place = place < 0 ? 0 : place > end ? end : place;
        start = nearest;
      }
      const Floats low = near * at(left + start) + far * at(right + start);
      const Floats high = near * at(left + start + W) + far * at(right + start + W);
      const Floats below = pick(low, high, place >> BITS), above = pick(low, high, (place >> BITS) + 1);
      add(voxels + k, below + __builtin_convertvector(place & (ONE - 1), Floats) * (1.f / ONE) * (above - below));
    }
    return;
  }
#endif
  Floats slices = lanes();
  for (int k = from; k < to; k += W, slices += W) {
    const Floats position = vmin(vmax(origin + step * slices, all(0)), all(last));
    const Ints row = truncated(position);
    const Neighbours a = neighbours(left, row, false), b = neighbours(right, row, false);
    const Floats below = near * a.near + far * b.near, above = near * a.far + far * b.far;
    add(voxels + k, below + (position - __builtin_convertvector(row, Floats)) * (above - below));
  }
}

double backProjectFrames(const Part p, float* image, const float* values, int height, int length, int rows, int views,
                   const ProjectionMatrices* matrices, float centerRow, float centerSlice) {
  // A tile is so many columns each way and so many slices high. The parts of the frames that it falls on stay in the cache.
  constexpr int SIDE = 8, SLICES = 256;
  const Frames frames{values, height, length, rows, views, centerRow, centerSlice};
  for (int from = 0; from < p.size; from += SLICES)
    for (int top = p.from; top < p.to; top += SIDE)
      for (int left = 0; left < p.lines; left += SIDE)
        for (int i = top; i < least(top + SIDE, p.to); i++)
          for (int j = left; j < least(left + SIDE, p.lines); j++) {
            float* voxels = image + i * p.planeStride + j * p.stride;
            const int to = least(from + SLICES, p.size), end = (to - 1) / W * W;
            Spots spots;
            findSpots(*matrices, i, j, length, spots);
            for (int v = 0; v < views; v++) backProjectColumn(voxels, from, to, frames, spots, v);
            store(voxels + end, first(to - end, at(voxels + end)));
          }
  return 0;
}

}  // namespace
