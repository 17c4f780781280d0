// AVX-512: sixteen lanes, and one shuffle that reads two vectors.
#include <immintrin.h>

namespace {

constexpr bool PREFETCHES = true;

inline Floats lanes() { return Floats{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15}; }
inline Floats all(float x) { return _mm512_set1_ps(x); }
inline Floats vmax(Floats a, Floats b) { return _mm512_max_ps(a, b); }
inline Floats vmin(Floats a, Floats b) { return _mm512_min_ps(a, b); }
inline Floats vsqrt(Floats a) { return _mm512_sqrt_ps(a); }
inline Floats vfloor(Floats a) { return _mm512_floor_ps(a); }
inline Words rounded(Floats a) { return (Words)_mm512_cvtps_epi32(a); }
inline unsigned bits(Ints truths) { return _mm512_movepi32_mask((__m512i)truths); }
inline Doubles fold(Floats a) {
  return _mm512_cvtps_pd(_mm512_castps512_ps256(a)) + _mm512_cvtps_pd(_mm512_extractf32x8_ps(a, 1));
}
inline Floats pick(Floats a, Ints index) { return _mm512_permutexvar_ps((__m512i)index, a); }
inline Floats pick(Floats low, Floats high, Ints index) {
  return _mm512_permutex2var_ps(low, (__m512i)index, high);
}
constexpr Ints ZIP{0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23};
inline Floats zipLow(Floats a, Floats b) { return pick(a, b, ZIP); }
inline Floats zipHigh(Floats a, Floats b) { return pick(a, b, ZIP + W / 2); }
constexpr Ints EVENS{0, 2, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24, 26, 28, 30};
inline Floats evens(Floats a, Floats b) { return pick(a, b, EVENS); }
inline Floats odds(Floats a, Floats b) { return pick(a, b, EVENS + 1); }
inline Floats gather(const float* p, Ints index) { return _mm512_i32gather_ps((__m512i)index, p, 4); }

}  // namespace
