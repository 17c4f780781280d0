// Vectors of the instruction set that is being compiled for. Arithmetic, comparisons and ?: come with the
// compiler's vector types, and a header in sets/ adds the rest:
//
//     PREFETCHES                whether __builtin_prefetch does anything
//     lanes()                   0, 1, …, W − 1
//     all(x)                    x in every lane
//     vmax(a, b), vmin(a, b)    b where a is NaN
//     vsqrt, vfloor, rounded    the last as integers
//     bits(truths)              bit l is lane l
//     fold(a)                   the sum of a's two halves, in float64
//     zipLow(a, b), zipHigh     a₀ b₀ a₁ b₁ …, from the low or the high halves
//     evens(a, b), odds         a₀ a₂ … b₀ b₂ …, and the lanes between them
//
// Wide sets add what shuffles.h needs, and sets of four lanes what pairs.h needs.
// Natively the loops are compiled once for each set, so all is in unnamed namespaces, which no linker mixes.
#pragma once

#if defined(__AVX512F__)
#define LANES 16
#define INSTRUCTION_SET "sets/avx512.h"
#elif defined(__AVX2__)
#define LANES 8
#define INSTRUCTION_SET "sets/avx2.h"
#elif defined(__aarch64__)
#define LANES 4
#define INSTRUCTION_SET "sets/neon.h"
#else
#define LANES 4
#define INSTRUCTION_SET "sets/wasm.h"
#endif

namespace {

constexpr int W = LANES;

typedef float Floats __attribute__((vector_size(4 * W), aligned(4)));
typedef int Ints __attribute__((vector_size(4 * W), aligned(4)));
typedef unsigned Words __attribute__((vector_size(4 * W)));
typedef double Doubles __attribute__((vector_size(4 * W)));

}  // namespace

#include INSTRUCTION_SET

namespace {

inline Floats at(const float* p) { return *reinterpret_cast<const Floats*>(p); }
// Not a reference to assign to: Clang would take that to be aligned.
inline void store(float* p, Floats a) { *reinterpret_cast<Floats*>(p) = a; }
inline void add(float* p, Floats a) { store(p, at(p) + a); }
inline Ints truncated(Floats a) { return __builtin_convertvector(a, Ints); }
// The first `count` lanes, and zeros after them.
inline Floats first(int count, Floats a) {
  // With four lanes a line has so many vectors that a branch costs less than a mask for each.
  if (W == 4 && __builtin_expect(count >= W, true)) return a;
  return lanes() < all(count) ? a : all(0);
}
inline Floats magnitude(Floats a) { return (Floats)((Ints)a & 0x7fffffff); }
inline Floats hat(Floats distance) { return vmax(all(0), 1 - vmax(distance, -distance)); }
template <class T>
inline T least(T a, T b) {
  return a < b ? a : b;
}
template <class T>
inline T most(T a, T b) {
  return a > b ? a : b;
}

inline double total(Doubles sums) {
  double sum = 0;
  for (int l = 0; l < W / 2; l++) sum += sums[l];
  return sum;
}

// table[k] and table[k + 1], for a k in each lane.
struct Neighbours {
  Floats near, far;
};

}  // namespace
