// AVX2 with FMA: eight lanes. A shuffle reads one vector, so `pick` takes two and a blend.
#include <immintrin.h>

namespace {

constexpr bool PREFETCHES = true;

inline Floats lanes() { return Floats{0, 1, 2, 3, 4, 5, 6, 7}; }
inline Floats all(float x) { return _mm256_set1_ps(x); }
inline Floats vmax(Floats a, Floats b) { return _mm256_max_ps(a, b); }
inline Floats vmin(Floats a, Floats b) { return _mm256_min_ps(a, b); }
inline Floats vsqrt(Floats a) { return _mm256_sqrt_ps(a); }
inline Floats vfloor(Floats a) { return _mm256_floor_ps(a); }
inline Words rounded(Floats a) { return (Words)_mm256_cvtps_epi32(a); }
inline unsigned bits(Ints truths) { return _mm256_movemask_ps((__m256)truths); }
inline Doubles fold(Floats a) {
  return _mm256_cvtps_pd(_mm256_castps256_ps128(a)) + _mm256_cvtps_pd(_mm256_extractf128_ps(a, 1));
}
inline Floats pick(Floats a, Ints index) { return _mm256_permutevar8x32_ps(a, (__m256i)index); }
inline Floats pick(Floats low, Floats high, Ints index) {
  return _mm256_blendv_ps(_mm256_permutevar8x32_ps(low, (__m256i)index),
                          _mm256_permutevar8x32_ps(high, (__m256i)index), (__m256)(index << 28));
}
constexpr Ints ZIP{0, 8, 1, 9, 2, 10, 3, 11};
inline Floats zipLow(Floats a, Floats b) { return pick(a, b, ZIP); }
inline Floats zipHigh(Floats a, Floats b) { return pick(a, b, ZIP + W / 2); }
constexpr Ints EVENS{0, 2, 4, 6, 8, 10, 12, 14};
inline Floats evens(Floats a, Floats b) { return pick(a, b, EVENS); }
inline Floats odds(Floats a, Floats b) { return pick(a, b, EVENS + 1); }
inline Floats gather(const float* p, Ints index) { return _mm256_i32gather_ps(p, (__m256i)index, 4); }

}  // namespace
