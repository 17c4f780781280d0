// The gradient of an image, by forward differences. `Deep` is for more than one plane, where it has a third
// difference and a weight for each axis.
#pragma once
#include "part.h"

namespace {

// Along a line, from line to line, and from plane to plane.
template <class T>
struct Axes {
  T x, y, z;
};

// A line's place, and the ways to the next line and plane. They are 0 at the last, across which nothing changes.
struct Line {
  ptrdiff_t start, below, behind;

  Line(const Part& p, int k, int i)
      : start(k * p.planeStride + i * p.stride),
        below(i + 1 < p.lines ? p.stride : 0),
        behind(k + 1 < p.planes ? p.planeStride : 0) {}

  // At a vector of the line that has `left` voxels from `here` to its end.
  template <bool Deep>
  Axes<Floats> gradient(const float* here, int left, Axes<float> w) const {
    const Floats own = at(here);
    return {first(left - 1, w.x * (at(here + 1) - own)), w.y * (at(here + below) - own),
            Deep ? w.z * (at(here + behind) - own) : all(0)};
  }
};

template <bool Deep>
inline Floats dot(Axes<Floats> a, Axes<Floats> b) {
  return Deep ? a.x * b.x + a.y * b.y + a.z * b.z : a.x * b.x + a.y * b.y;
}

}  // namespace
