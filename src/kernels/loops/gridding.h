// The back-projection of parallel views by way of the image's spectrum. ../../projectors/fbp/gridding.ts has the idea.
#pragma once
#include "profiles.h"

namespace {

// Columns of the grid are handed out in strips of so many.
constexpr int STRIP = 16;
// A sample is spread over so many cells each way.
constexpr int TAPS = 6;

// The share of a sample that a cell at this distance gets: `bump` in gridding.ts.
inline Floats bump(Floats distance) {
  const Floats z = vmax(1 - distance * distance * (4.0f / (TAPS * TAPS)), all(0));
  const Floats root = z * (0.478f + z * (0.241f + z));
  return root * root;
}

// Phases and frequencies count cycles in units of 2⁻³², so that they wrap around by themselves.
constexpr double CYCLE = 4294967296.0;
inline Floats signedCycles(Words cycles) { return __builtin_convertvector(Ints(cycles), Floats); }

// e^(2πi·cycles): Taylor's series for a quarter of the angle, squared twice.
inline Complex phasor(Words cycles) {
  const Floats a = signedCycles(cycles) * float(3.141592653589793 / 2 / CYCLE), s = a * a;
  const Complex quarter{1 + s * (-1.0f / 2 + s * (1.0f / 24 + s * (-1.0f / 720 + s * (1.0f / 40320)))),
                        a + a * s * (-1.0f / 6 + s * (1.0f / 120 + s * (-1.0f / 5040 + s * (1.0f / 362880))))};
  const Complex half = quarter * quarter;
  return half * half;
}

// A view's line through the spectrum: from one sample to the next, the steps in phase and in frequency.
struct Spoke {
  int phase, down, across;
};

double viewSpectra(const Part p, float* rows, int pitch, int length, const Spoke* spokes, const float* gains,
                   int samples, const Plan* plan, float* scratch) {
  Complex* x = plan->signal(p, scratch);
  for (ptrdiff_t view = p.from * VIEW_GROUP; view < p.to * VIEW_GROUP; view += 2 * W) {
    loadRows(*plan, rows + view * pitch, pitch, length, x);
    transformToScrambled(*plan, x);
    for (int half = 0; half < 2; half++) {
      float* own = rows + (view + half * W) * pitch;
      Words step{};
      for (int l = 0; l < W; l++) step[l] = spokes[view + half * W + l].phase;
      for (int from = 0; from < samples; from += W) {
        Complex values[W];
        for (int l = 0, k = from; l < W; l++, k++) {
          const Complex direct = x[plan->place(k)], mirrored = conjugate(x[plan->place(-k)]);
          const Complex twice = half ? timesI(mirrored - direct) : direct + mirrored;
          values[l] = twice * phasor(step * unsigned(k)) * (0.5f * gains[k]);
        }
        storeColumns(own + from, pitch, [&](int l) { return values[l].re; });
        storeColumns(own + samples + from, pitch, [&](int l) { return values[l].im; });
      }
    }
  }
  return 0;
}

// Adds the samples from ≤ k < to of a spoke, or with the sign −1 their mirror images, to the W columns of the
// grid that begin at the frequency `edge`. The columns run on for TAPS rows past the grid's end.
inline void spread(Complex* columns, int cells, unsigned edge, Spoke spoke, int sign, const float* re,
                   const float* im, int pitch, int from, int to) {
  const float cellsPerUnit = cells / CYCLE;
  for (int k = from; k < to; k += W) {
    // The views that follow mostly cross the strip at about the same samples.
    if (PREFETCHES) __builtin_prefetch(re + k + 3 * pitch), __builtin_prefetch(im + k + 3 * pitch);
    const Words ks = Words((truncated(lanes()) + k) * sign);
    const Floats y = signedCycles(ks * unsigned(spoke.down)) * cellsPerUnit, top = vfloor(y) - (TAPS / 2 - 1);
    float xs[W], ims[W], shares[TAPS][W];
    int tops[W];
    store(xs, signedCycles(ks * unsigned(spoke.across) - edge) * cellsPerUnit);
    store(ims, at(im + k) * float(sign));
    *reinterpret_cast<Ints*>(tops) = truncated(top < 0 ? top + float(cells) : top);
    for (int t = 0; t < TAPS; t++) store(shares[t], bump(top + float(t) - y));
    for (int l = 0; l < least(W, to - k); l++) {
      const Floats across = bump(lanes() - xs[l]);
      const Complex value{across * re[k + l], across * ims[l]};
      Complex* cell = columns + tops[l];
#pragma GCC unroll 6
      for (int t = 0; t < TAPS; t++) cell[t] = cell[t] + value * shares[t][l];
    }
  }
}

// The spectrum of a real image is known from its columns 0 … cells / 2. Once they are transformed, each W lines
// of the image have a signal of this length.
inline ptrdiff_t halfLength(const Plan& plan) { return plan.length / 2 + STRIP; }

double gridColumns(const Part p, float* halfway, const float* rows, int pitch, int views, const Spoke* spokes,
                   int samples, const Plan* plan, const float* corrections, float* scratch) {
  const int cells = plan->length;
  Complex* x = plan->signal(p, scratch);
  for (int left = p.from * STRIP; left < p.to * STRIP; left += W) {
    const unsigned edge = left * (CYCLE / cells) + 0.5;
    clear(x, x + cells + TAPS);
    for (int view = 0; view < views; view++) {
      const Spoke spoke = spokes[view];
      const float* re = rows + ptrdiff_t(view) * pitch;
      const double samplesPerCell = CYCLE / cells / most(1.0, spoke.across * (spoke.across < 0 ? -1.0 : 1.0)),
                   width = (W - 1 + TAPS) * samplesPerCell;
      // Each half of a spoke crosses the strip once for each time that it wraps around the grid.
      for (int sign = -1; sign <= 1; sign += 2) {
        const int near = (spoke.across < 0) == (sign < 0) ? left : -(left + W - 1);
        for (double from = (near - TAPS / 2) * samplesPerCell; from < samples; from += cells * samplesPerCell)
          if (from + width > 0)
            spread(x, cells, edge, spoke, sign, re, re + samples, pitch, from < 0 ? 0 : int(from) + 1,
                   int(least<double>(from + width + 1, samples)));
      }
    }
    for (int t = 0; t < TAPS; t++) x[t] = x[t] + x[cells + t];
    transformToScrambled(*plan, x);
    const auto line = [=](int i) {
      return i < p.size ? x[plan->place(p.size / 2 - i)] * corrections[i] : Complex{all(0), all(0)};
    };
    for (int pair = 0; pair < p.size; pair += 2 * W)
      for (int top = pair; top < pair + 2 * W; top += W) {
        float* block = halfway + 2 * (top * halfLength(*plan) + left * W);
        storeColumns(block, 2 * W, [=](int l) { return line(top + l).re; });
        storeColumns(block + W, 2 * W, [=](int l) { return line(top + l).im; });
      }
  }
  return 0;
}

double gridLines(const Part p, float* image, const float* halfway, const Plan* plan, const float* corrections,
                 float* scratch) {
  Complex* x = plan->signal(p, scratch);
  for (int top = p.from; top < p.to; top += 2 * W) {
    const Complex *upper = reinterpret_cast<const Complex*>(halfway) + top / W * halfLength(*plan),
                  *lower = upper + halfLength(*plan);
    for (int k = 0; k <= plan->length / 2; k++) {
      x[plan->wrapped(-k)] = conjugate(upper[k]) + timesI(conjugate(lower[k]));
      x[k] = upper[k] + timesI(lower[k]);
    }
    transformToScrambled(*plan, x);
    const auto column = [=](int j) {
      return j < p.size ? x[plan->place(p.size / 2 - j)] * corrections[j] : Complex{all(0), all(0)};
    };
    for (int left = 0; left < p.size; left += W) {
      float* block = image + top * p.stride + left;
      // A line below the image holds the rounding errors of the line that it was paired with.
      const int lines = p.size - top;
      storeColumns(block, p.stride, [=](int l) { return first(lines, column(left + l).re); });
      if (lines > W)
        storeColumns(block + W * p.stride, p.stride,
                     [=](int l) { return first(lines - W, column(left + l).im); });
    }
  }
  return 0;
}

}  // namespace
