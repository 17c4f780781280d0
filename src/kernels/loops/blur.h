// A separable blur. The image is taken to be mirrored at its faces, so the blur is symmetric and keeps a constant.
#pragma once
#include "part.h"

namespace {

// As in ../operations.ts.
constexpr int MOST_REACH = 8;

// One axis's weights, from the middle outward.
struct Taps {
  float reach, weights[MOST_REACH + 1];
};

inline int mirrored(int n, int count) {
  while (n < 0 || n >= count) n = n < 0 ? -1 - n : 2 * count - 1 - n;
  return n;
}

// Calls emit(j, Σ weights[|t|] · line(t)[j…]) for each vector of a line.
template <class Line, class Emit>
inline void mixLines(const Taps& taps, int size, Line line, Emit emit) {
  const int reach = taps.reach;
  const float *middle = line(0), *before[MOST_REACH], *after[MOST_REACH];
  for (int t = 0; t < most(reach, 1); t++) before[t] = line(-1 - t), after[t] = line(1 + t);
  const Floats own = all(taps.weights[0]), near = all(taps.weights[1]);
  for (int j = 0; j < size; j += W) {
    Floats sum = own * at(middle + j) + near * (at(before[0] + j) + at(after[0] + j));
    for (int t = 1; t < reach; t++) sum += taps.weights[t + 1] * (at(before[t] + j) + at(after[t] + j));
    emit(j, sum);
  }
}

// Each line is blurred across the planes and along itself into a ring, and the ring across the lines.
double blur(const Part p, float* out, float keep, float gain, const float* x, const Taps* taps, float* scratch) {
  const int along = most<int>(taps[0].reach, 1), down = most<int>(taps[1].reach, 1), size = p.size;
  const ptrdiff_t room = p.stride + 2 * MOST_REACH;
  float *held = scratch + p.index * (2 * MOST_REACH + 3) * room + 2 * MOST_REACH, *ring = held + 2 * room;
  const auto slot = [=](int i) { return ring + (i - p.from + down) % (2 * down + 1) * room; };
  for (int k = 0; k < p.planes; k++)
    // Each stage is a line behind the last, since a load that straddles two fresh stores has to wait.
    for (int i = p.from - down; i <= p.to + down; i++) {
      if (i < p.to + down) {
        const float* source = x + mirrored(i, p.lines) * p.stride;
        float* line = held + (i & 1) * room;
        mixLines(
            taps[2], size, [=](int t) { return source + mirrored(k + t, p.planes) * p.planeStride; },
            [=](int j, Floats sum) { store(line + j, sum); });
        for (int t = 0; t < along; t++)
          line[-1 - t] = line[mirrored(-1 - t, size)], line[size + t] = line[mirrored(size + t, size)];
      }
      if (i == p.from - down) continue;
      const float* line = held + ((i - 1) & 1) * room;
      float* blurred = slot(i - 1);
      mixLines(
          taps[0], size, [=](int t) { return line + t; },
          [=](int j, Floats sum) { store(blurred + j, first(size - j, gain * sum)); });
      const int done = i - 1 - down;
      if (done < p.from) continue;
      float* target = out + k * p.planeStride + done * p.stride;
      mixLines(
          taps[1], size, [=](int t) { return slot(done + t); },
          [=](int j, Floats sum) { store(target + j, keep ? keep * at(target + j) + sum : sum); });
    }
  return 0;
}

}  // namespace
