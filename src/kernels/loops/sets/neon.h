// NEON on arm64: four lanes.
#include <arm_neon.h>

namespace {

constexpr bool PREFETCHES = true;

inline Floats lanes() { return Floats{0, 1, 2, 3}; }
inline Floats all(float x) { return vdupq_n_f32(x); }
inline Floats vmax(Floats a, Floats b) { return vmaxnmq_f32(a, b); }
inline Floats vmin(Floats a, Floats b) { return vminnmq_f32(a, b); }
inline Floats vsqrt(Floats a) { return vsqrtq_f32(a); }
inline Floats vfloor(Floats a) { return vrndmq_f32(a); }
inline Words rounded(Floats a) { return (Words)vcvtnq_s32_f32(a); }
inline unsigned bits(Ints truths) { return vaddvq_s32(truths & Ints{1, 2, 4, 8}); }
inline Doubles fold(Floats a) { return vcvt_f64_f32(vget_low_f32(a)) + vcvt_high_f64_f32(a); }
inline Floats zipLow(Floats a, Floats b) { return vzip1q_f32(a, b); }
inline Floats zipHigh(Floats a, Floats b) { return vzip2q_f32(a, b); }
inline Floats evens(Floats a, Floats b) { return vuzp1q_f32(a, b); }
inline Floats odds(Floats a, Floats b) { return vuzp2q_f32(a, b); }
inline Floats loadPairs(const float* a, const float* b) { return vcombine_f32(vld1_f32(a), vld1_f32(b)); }
inline void addPairs(float* a, float* b, Floats values) {
  vst1_f32(a, vld1_f32(a) + vget_low_f32(values));
  vst1_f32(b, vld1_f32(b) + vget_high_f32(values));
}

}  // namespace
