// Joseph's projector for parallel rays, as sums of shifted lines, without a single gather.
//
// Ray r crosses line i at (a + c·i) + b·r = (k + f) + (m + g), with k and m whole and f and g in [0, 1).
// Write x₀, x₁, x₂ for the line's pixels k + m, k + m + 1 and k + m + 2. The interpolated value is
//
//     x₀ + (f + g)(x₁ − x₀)   +   (f + g − 1)(x₀ − 2x₁ + x₂) if f + g ≥ 1.
//
// Summed over lines, both terms need only S[n] = Σ line[k + n] and T[n] = Σ f·line[k + n], and those are
// plain sums of shifted lines. The second term takes the lines with f ≥ 1 − g alone. So the lines are
// added in the order of falling f, and each ray reads S and T once on the way and once at the end.
// The transpose spreads S[n] + f·T[n] over each line, and changes S and T between lines.
#pragma once
#include "run.h"

namespace {

// Positions are fixed-point numbers with 32 binary places.
inline int64_t toFixed(double position) { return position * 4294967296.0; }
inline int wholeOf(int64_t position) { return position >> 32; }
inline float fractionOf(int64_t position) { return int(uint32_t(position) >> 8) * (1.0f / (1 << 24)); }

// Goes through 0 ≤ i < count in the order of start + i·step (mod 2³²). By the three-distance theorem, the one
// after i is i + up, i − down or i + up − down, where `up` and `down` give the least and the greatest i·step.
struct Sorted {
  uint32_t start, step;
  int count, left, up, down, index;

  Sorted(uint32_t start, uint32_t step, int count)
      : start(start),
        step(step),
        count(count),
        left(count),
        up(indexOfLeast(0, step, 1, count)),
        down(indexOfLeast(0, -step, 1, count)),
        index(indexOfLeast(start, step, 0, count)) {}

  // An odd step keeps all keys apart, so the least key names its index.
  // Were this inlined, V8 would move its last steps into the loop over lines and rays.
  __attribute__((noinline)) static int indexOfLeast(uint32_t first, uint32_t stride, int from, int count) {
    uint32_t lowest = ~0u, inverse = stride;
    for (int i = from; i < count; i++) lowest = least(lowest, first + i * stride);
    // Newton's iteration for 1 / stride (mod 2³²).
    for (int round = 0; round < 4; round++) inverse *= 2 - stride * inverse;
    return from < count ? (lowest - first) * inverse : 0;
  }

  uint32_t key() const { return start + index * step; }
  int next() const { return index + (index + up < count ? up : index >= down ? -down : up - down); }
  void advance() { index = next(), left--; }
};

inline bool isParallel(const Run& run) { return run.e == 0 && run.g == 0 && run.b > 0 && run.b < 65536; }

inline float curvature(const float* x) { return (x[0] - x[1]) + (x[2] - x[1]); }

// An image up to this size stays in a core's own cache.
constexpr int CACHED_SIZE = 600;

// In place of a prefetch: reads a word of each cache line of a line, all at once.
inline void touch(const volatile float* line, int size) {
  for (int j = 0; j < size; j += 64)
    (void)line[j], (void)line[j + 16], (void)line[j + 32], (void)line[j + 48];
}

// Pixels in a turn of the next two loops. With fewer than eight, the counting costs as much as the sums.
constexpr int TURN = W < 8 ? 8 : W;

// S[j] += line[j] and T[j] += f·line[j]. Lines come in an order that the processor cannot foresee, so the
// coming one is fetched meanwhile.
inline void addLine(const float* line, int from, int to, float* s, float* t, float f, const float* coming) {
  for (int j = from; j < to; j += TURN) {
    __builtin_prefetch(coming + j);
    for (int n = j; n < j + TURN; n += W) {
      const Floats x = at(line + n);
      add(s + n, x), add(t + n, f * x);
    }
  }
}

// line[j] += S[j] + f·T[j].
inline void spreadLine(float* line, int size, const float* s, const float* t, float f, const float* coming) {
  for (int j = 0; j < size; j += TURN) {
    __builtin_prefetch(coming + j);
    for (int n = j; n < j + TURN; n += W) add(line + n, at(s + n) + f * at(t + n));
  }
  for (int n = 0; n < TURN; n += W) store(line + size + n, all(0));
}

// Projects the lines from ≤ i < to into `data`, or back-projects `data` on them.
template <bool Forward, class Pixel, class Datum>
void traceParallel(const Part p, int from, int to, Pixel* image, const Run& run, Datum* data) {
  const int lines = to - from;
  const double top = run.a + run.c * from, rise = run.c * (lines - 1);
  // Only the rays that touch these lines count. They are numbered from the first.
  const double firstRay = most(0.0, __builtin_ceil((-1 - top - most(rise, 0.0)) / run.b));
  const double lastRay = least(run.count - 1, __builtin_floor((p.size - top - least(rise, 0.0)) / run.b));
  if (lastRay < firstRay) return;
  const int rays = lastRay - firstRay + 1;
  data += ptrdiff_t(firstRay);
  const int64_t lineStart = toFixed(top + run.b * firstRay), lineStep = toFixed(run.c) | 1,
                rayStep = toFixed(run.b) | 1;

  // S, and T a gap after it, each span from the leftmost line's first pixel to the rightmost line's last.
  float* scratch = p.words(run.scratch) + 4 * p.stride * p.index;
  const ptrdiff_t gap = 2 * p.stride;
  for (int n = 0; n < p.size + lines + 4 * W; n += W)
    store(scratch + n, all(0)), store(scratch + gap + n, all(0));
  float* s = scratch + W + most(0, most(wholeOf(lineStart), wholeOf(lineStart + lineStep * (lines - 1))));

  if constexpr (!Forward)
    for (int r = 0; r < rays; r++) {
      float* place = s + wholeOf(rayStep * r);
      const float value = data[r], far = value * fractionOf(rayStep * r);
      place[0] += value - far, place[1] += far, place[gap] -= value, place[gap + 1] += value;
    }

  // Forward, lines come by 1 − f and rays by g. Backward, lines come by f and rays by 1 − g.
  Sorted line(Forward ? ~lineStart : lineStart, Forward ? -lineStep : lineStep, lines);
  Sorted ray(Forward ? 0 : ~0u, Forward ? rayStep : -rayStep, rays);
  while (line.left + ray.left > 0) {
    if (ray.left == 0 || (line.left > 0 && line.key() < ray.key())) {
      const int64_t position = lineStart + lineStep * line.index;
      const float f = fractionOf(position);
      float* place = s - wholeOf(position);
      Pixel* pixels = image + (from + line.index) * p.stride;
      const float* coming = image + (from + line.next()) * p.stride;
      if (!PREFETCHES && p.size > CACHED_SIZE) touch(pixels, p.size);
      // Starting a little early, in the zeros, keeps the stores aligned.
      if constexpr (Forward)
        addLine(pixels, -int(size_t(place - scratch) % W), p.size, place, place + gap, f, coming);
      else
        spreadLine(pixels, p.size, place, place + gap, f, coming);
      line.advance();
    } else {
      float* place = s + wholeOf(rayStep * ray.index);
      const float below = fractionOf(rayStep * ray.index) - 1;
      if constexpr (Forward)
        data[ray.index] += curvature(place + gap) + below * curvature(place);
      else
        for (int n = 0; n < 3; n++) {
          const float bend = (n == 1 ? -2 : 1) * data[ray.index];
          place[n] += below * bend, place[gap + n] += bend;
        }
      ray.advance();
    }
  }

  if constexpr (Forward)
    for (int r = 0; r < rays; r++) {
      const float* place = s + wholeOf(rayStep * r);
      data[r] += place[0] + fractionOf(rayStep * r) * (place[1] - place[0]) + (place[gap + 1] - place[gap]);
    }
}

}  // namespace
