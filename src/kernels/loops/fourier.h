// Fourier transforms, W at a time: each lane has a signal of its own, so nothing is ever shuffled.
#pragma once
#include "pixels.h"

namespace {

struct Complex {
  Floats re, im;
};
inline Complex operator+(Complex a, Complex b) { return {a.re + b.re, a.im + b.im}; }
inline Complex operator-(Complex a, Complex b) { return {a.re - b.re, a.im - b.im}; }
inline Complex operator*(Complex a, float b) { return {a.re * b, a.im * b}; }
inline Complex operator*(Complex a, Complex b) {
  return {a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}
inline Complex timesI(Complex a) { return {-a.im, a.re}; }
inline Complex conjugate(Complex a) { return {a.re, -a.im}; }

inline void clear(Complex* from, Complex* to) {
  for (; from < to; from++) *from = {all(0), all(0)};
}

// As `fourierPlan` in ../fourier.ts lays it out.
struct Plan {
  int length, radices[31];
  struct Entry {
    float cos, sin;
    int place;
  };
  const Entry* entries() const { return reinterpret_cast<const Entry*>(this + 1); }
  // An index from −length up, brought into 0 … length − 1.
  int wrapped(int k) const { return k < 0 ? k + length : k; }
  // Where frequency k is in a scrambled spectrum.
  int place(int k) const { return entries()[wrapped(k)].place; }
  // The part's own signal, in scratch memory that has one for each part.
  Complex* signal(const Part p, float* scratch) const {
    return reinterpret_cast<Complex*>(scratch) + ptrdiff_t(p.index) * (length + SPARE);
  }
  static constexpr int SPARE = 16;
};

inline void butterfly(Complex (&x)[2]) {
  const Complex sum = x[0] + x[1];
  x[1] = x[0] - x[1], x[0] = sum;
}
inline void butterfly(Complex (&x)[3]) {
  const Complex sum = x[1] + x[2], mean = x[0] - sum * 0.5f, turned = timesI(x[1] - x[2]) * 0.8660254038f;
  x[0] = x[0] + sum, x[1] = mean - turned, x[2] = mean + turned;
}
inline void butterfly(Complex (&x)[4]) {
  const Complex even = x[0] + x[2], odd = x[1] + x[3], across = x[0] - x[2], turned = timesI(x[1] - x[3]);
  x[0] = even + odd, x[1] = across - turned, x[2] = even - odd, x[3] = across + turned;
}

// Splits each block of `span` values into R blocks by frequency, or joins R such blocks.
template <bool Splits, int R>
void stage(const Plan& plan, Complex* x, int count, int span) {
  const int apart = span / R, step = plan.length / span;
  for (int n = 0; n < apart; n++) {
    Complex twiddles[R];
    for (int q = 1; q < R; q++) {
      const Plan::Entry& entry = plan.entries()[q * n * step];
      twiddles[q] = {all(entry.cos), all(entry.sin)};
    }
    for (Complex* block = x + n; block < x + count; block += span) {
      Complex values[R];
#pragma GCC unroll 4
      for (int q = 0; q < R; q++)
        values[q] = !Splits && q && n ? block[q * apart] * twiddles[q] : block[q * apart];
      butterfly(values);
#pragma GCC unroll 4
      for (int q = 0; q < R; q++) block[q * apart] = Splits && q && n ? values[q] * twiddles[q] : values[q];
    }
  }
}

// Goes depth first, until a block fits the fastest cache.
template <bool Splits>
void stages(const Plan& plan, Complex* x, int count, int span, const int* radix) {
  if (span == 1) return;
  const auto own = *radix == 4 ? stage<Splits, 4> : *radix == 3 ? stage<Splits, 3> : stage<Splits, 2>;
  const int next = span / *radix, together = count * sizeof(Complex) > 32768 ? next : count;
  if (Splits) own(plan, x, count, span);
  for (int n = 0; n < count; n += together) stages<Splits>(plan, x + n, together, next, radix + 1);
  if (!Splits) own(plan, x, count, span);
}

// X[k] = Σ x[n] e^(−2πikn / length), in place, with either X or x scrambled. Read at −k it is the inverse.
inline void transformToScrambled(const Plan& plan, Complex* x) {
  stages<true>(plan, x, plan.length, plan.length, plan.radices);
}
inline void transformFromScrambled(const Plan& plan, Complex* x) {
  stages<false>(plan, x, plan.length, plan.length, plan.radices);
}

// Two real signals share a transform. So 2W rows make one signal: W real parts, and then W imaginary ones.
// Reads whole vectors, and leaves zeros from x[count] on.
inline void loadRows(const Plan& plan, const float* rows, ptrdiff_t stride, int count, Complex* x) {
  for (int n = 0; n < count; n += W) {
    Floats re[W], im[W];
    loadTransposed(rows + n, stride, re), loadTransposed(rows + W * stride + n, stride, im);
    for (int l = 0; l < W; l++) x[n + l] = {re[l], im[l]};
  }
  clear(x + count, x + plan.length);
}

// Writes lane l of column(0), … column(W − 1) to the vector at block + l · stride.
template <class Column>
inline void storeColumns(float* block, ptrdiff_t stride, Column column) {
  Floats columns[W], rows[W];
  for (int l = 0; l < W; l++) columns[l] = column(l);
  loadTransposed(reinterpret_cast<const float*>(columns), W, rows);
  for (int l = 0; l < W; l++) store(block + l * stride, rows[l]);
}

}  // namespace
