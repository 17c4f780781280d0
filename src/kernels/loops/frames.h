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

inline void findSpots(const Sights& s, float i, float j, int length, Spots& f) {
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
inline void smearColumn(float* voxels, int from, int to, const Frames& frames, const Spots& f, int v) {
  const float* left = frames.values + (ptrdiff_t(v) * frames.length + int(f.left[v])) * frames.height;
  const float* right = left + frames.height;
  const Floats near = all(f.near[v]), far = all(f.far[v]), step = all(f.step[v]);
  const Floats origin = frames.centerRow + step * (lanes() + (from - frames.centerSlice)), last = all(frames.rows - 1);
  const auto addRows = [=](auto neighboursAt) {
    Floats passed = all(0);
    for (int k = from; k < to; k += W, passed += W) {
      const Floats position = vmin(vmax(origin + step * passed, all(0)), last);
      const Ints row = truncated(position);
      const auto [below, above] = neighboursAt(row);
      add(voxels + k, below + (position - __builtin_convertvector(row, Floats)) * (above - below));
    }
  };
#if LANES > 4
  // Two vectors hold all the rows that a vector of voxels falls between.
  if (f.step[v] * (W - 1) < 2 * W - 3) {
    return addRows([=](Ints row) {
      const int start = row[0];
      const Floats low = near * at(left + start) + far * at(right + start);
      const Floats high = near * at(left + start + W) + far * at(right + start + W);
      return Neighbours{pick(low, high, row - start), pick(low, high, row - start + 1)};
    });
  }
#endif
  addRows([=](Ints row) {
    const Neighbours a = neighbours(left, row, false), b = neighbours(right, row, false);
    return Neighbours{near * a.near + far * b.near, near * a.far + far * b.far};
  });
}

double smearFrames(const Part p, float* image, const float* values, int height, int length, int rows, int views,
                   const Sights* sights, float centerRow, float centerSlice) {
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
            findSpots(*sights, i, j, length, spots);
            for (int v = 0; v < views; v++) smearColumn(voxels, from, to, frames, spots, v);
            store(voxels + end, first(to - end, at(voxels + end)));
          }
  return 0;
}

}  // namespace
