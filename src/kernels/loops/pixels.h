// The operations that go pixel by pixel.
#pragma once
#include "part.h"

namespace {

// Interleaving the two halves of the rows, log₂ W times over, transposes a W × W block.
inline void loadTransposed(const float* block, ptrdiff_t stride, Floats (&rows)[W]) {
  for (int i = 0; i < W; i++) rows[i] = at(block + i * stride);
#pragma GCC unroll 4
  for (int round = 1; round < W; round *= 2) {
    Floats next[W];
#pragma GCC unroll 16
    for (int i = 0; i < W / 2; i++)
      next[2 * i] = zipLow(rows[i], rows[i + W / 2]), next[2 * i + 1] = zipHigh(rows[i], rows[i + W / 2]);
    for (int i = 0; i < W; i++) rows[i] = next[i];
  }
}

double transpose(const Part p, float* image) {
  for (int i = p.from; i < p.to; i += W)
    for (int j = i; j < p.size; j += W) {
      float *upper = image + i * p.stride + j, *lower = image + j * p.stride + i;
      Floats rows[W];
      loadTransposed(upper, p.stride, rows);
      if (j > i) {
        Floats mirror[W];
        loadTransposed(lower, p.stride, mirror);
        for (int l = 0; l < W; l++) store(upper + l * p.stride, mirror[l]);
      }
      for (int l = 0; l < W; l++) store(lower + l * p.stride, rows[l]);
    }
  return 0;
}

double combine(const Part p, float* out, float a, const float* x, float b, const float* y) {
  eachVector(p, [=](ptrdiff_t n, int) { store(out + n, a * at(x + n) + b * at(y + n)); });
  return 0;
}

double extrapolate(const Part p, float* x, float* last, float a, float b, float c, float d) {
  eachVector(p, [=](ptrdiff_t n, int) {
    const Floats before = at(last + n), carried = a * at(x + n) + b * before;
    store(x + n, carried), store(last + n, c * carried + d * before);
  });
  return 0;
}

double addRatio(const Part p, float* x, float* numerator, float* denominator, float floor) {
  eachVector(p, [=](ptrdiff_t n, int) {
    add(x + n, at(numerator + n) / vmax(at(denominator + n), all(floor)));
    store(numerator + n, all(0)), store(denominator + n, all(0));
  });
  return 0;
}

double clamp(const Part p, float* out, const float* x, float min, float max, const float* mask) {
  eachVector(p, [=](ptrdiff_t n, int left) {
    const Floats boxed = vmin(vmax(at(x + n), all(min)), all(max));
    store(out + n, mask ? boxed * at(mask + n) : first(left, boxed));
  });
  return 0;
}

double squaredDistance(const Part p, const float* x, const float* y) {
  Doubles sums{};
  eachVector(p, [=, &sums](ptrdiff_t n, int) {
    const Floats difference = y ? at(x + n) - at(y + n) : at(x + n);
    sums += fold(difference * difference);
  });
  return total(sums);
}

}  // namespace
