// WebAssembly SIMD128: four lanes, without FMA.
#include <wasm_simd128.h>

namespace {

constexpr bool PREFETCHES = false;

inline Floats lanes() { return Floats{0, 1, 2, 3}; }
inline Floats all(float x) { return Floats{x, x, x, x}; }
inline Floats vmax(Floats a, Floats b) { return (Floats)wasm_f32x4_pmax((v128_t)b, (v128_t)a); }
inline Floats vmin(Floats a, Floats b) { return (Floats)wasm_f32x4_pmin((v128_t)b, (v128_t)a); }
inline Floats vsqrt(Floats a) { return (Floats)wasm_f32x4_sqrt((v128_t)a); }
inline Floats vfloor(Floats a) { return (Floats)wasm_f32x4_floor((v128_t)a); }
// Adding 1.5 · 2²³ leaves the nearest whole number in the low bits, if it is at most 2²² in size.
inline Words rounded(Floats a) { return (Words)(a + all(12582912)) - (Words)all(12582912); }
inline unsigned bits(Ints truths) { return wasm_i32x4_bitmask(truths); }
inline Doubles fold(Floats a) {
  return (Doubles)wasm_f64x2_promote_low_f32x4((v128_t)a) +
         (Doubles)wasm_f64x2_promote_low_f32x4((v128_t)__builtin_shufflevector(a, a, 2, 3, 2, 3));
}
inline Floats zipLow(Floats a, Floats b) { return __builtin_shufflevector(a, b, 0, 4, 1, 5); }
inline Floats zipHigh(Floats a, Floats b) { return __builtin_shufflevector(a, b, 2, 6, 3, 7); }
inline Floats evens(Floats a, Floats b) { return __builtin_shufflevector(a, b, 0, 2, 4, 6); }
inline Floats odds(Floats a, Floats b) { return __builtin_shufflevector(a, b, 1, 3, 5, 7); }
inline Floats loadPairs(const float* a, const float* b) {
  return (Floats)wasm_v128_load64_lane(b, wasm_v128_load64_zero(a), 1);
}
inline void addPairs(float* a, float* b, Floats values) {
  wasm_v128_store64_lane(a, (v128_t)((Floats)wasm_v128_load64_zero(a) + values), 0);
  wasm_v128_store64_lane(b, (v128_t)((Floats)wasm_v128_load64_splat(b) + values), 1);
}

}  // namespace
