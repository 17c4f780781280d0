// The field that steers total variation: a symmetric matrix for each *cell* of two voxels a side.
#pragma once
#include "gradient.h"

namespace {

// Images of cells, `apart` from each other: the entries of a `Tensor` in their order, after one more.
struct Cells {
  float* start;
  ptrdiff_t apart, stride, planeStride;

  float* line(int k, int i) const { return start + k * planeStride + i * stride; }
};

// The low half of a vector, with each lane twice.
#if LANES > 4
inline Floats doubled(Floats a) { return pick(a, truncated(lanes()) >> 1); }
#else
inline Floats doubled(Floats a) { return zipLow(a, a); }
#endif

// A single plane has only the first three entries.
template <bool Deep>
struct Tensor {
  Floats xx, xy, yy, xz, yz, zz;

  template <class Read>
  static Tensor from(Read read) {
    if constexpr (Deep) return {read(1), read(2), read(3), read(4), read(5), read(6)};
    return {read(1), read(2), read(3), all(0), all(0), all(1)};
  }
  template <class Write>
  void to(Write write) const {
    write(1, xx), write(2, xy), write(3, yy);
    if constexpr (Deep) write(4, xz), write(5, yz), write(6, zz);
  }
  Axes<Floats> times(Axes<Floats> v) const {
    return {dot<Deep>({xx, xy, xz}, v), dot<Deep>({xy, yy, yz}, v), Deep ? dot<Deep>({xz, yz, zz}, v) : all(0)};
  }
  // The inverse, times the determinant.
  Tensor adjugate() const {
    if constexpr (Deep)
      return {yy * zz - yz * yz, xz * yz - xy * zz, xx * zz - xz * xz,
              xy * yz - xz * yy, xy * xz - xx * yz, xx * yy - xy * xy};
    return {yy, -xy, xx, all(0), all(0), all(1)};
  }
};

template <bool Deep>
void structureOf(const Part p, const Cells cells, const float* x, Axes<float> w) {
  for (int k = 0; k < p.planes; k += 2)
    for (int i = p.from; i < p.to; i += 2)
      for (int j = 0; j < p.size; j += 2 * W) {
        Floats sums[2][6]{};
        // A last cell that is cut short counts its voxels twice.
        for (int corner = 0; corner < (Deep ? 4 : 2); corner++) {
          const Line line(p, least(k + corner / 2, p.planes - 1), least(i + corner % 2, p.lines - 1));
          for (int half = 0; half < 2 && j + half * W < p.size; half++) {
            const auto g = line.gradient<Deep>(x + line.start + j + half * W, p.size - j - half * W, w);
            Tensor<Deep>{g.x * g.x, g.x * g.y, g.y * g.y, g.x * g.z, g.y * g.z, g.z * g.z}.to(
                [&](int n, Floats product) { sums[half][n - 1] += product; });
          }
        }
        const Floats share = (2 * lanes() == all(p.size - j - 1) ? all(2) : all(1)) * (Deep ? 0.125f : 0.25f);
        for (int n = 0; n < (Deep ? 6 : 3); n++)
          store(cells.line(k / 2, i / 2) + n * cells.apart + j / 2,
                (evens(sums[0][n], sums[1][n]) + odds(sums[0][n], sums[1][n])) * share);
      }
}

double structure(const Part p, float* cells, double apart, int stride, double planeStride, const float* x, float wx,
                 float wy, float wz) {
  const Cells all{cells, ptrdiff_t(apart), stride, ptrdiff_t(planeStride)};
  p.planes > 1 ? structureOf<true>(p, all, x, {wx, wy, wz}) : structureOf<false>(p, all, x, {1, 1, 0});
  return 0;
}

template <bool Deep>
void steerBy(const Part p, float* cells, ptrdiff_t apart, float scale, float limit) {
  for (int k = 0; k < p.planes; k++)
    for (int i = p.from; i < p.to; i++)
      for (int j = 0, left = p.size; left > 0; j += W, left -= W) {
        float* here = cells + k * p.planeStride + i * p.stride + j;
        const auto J = Tensor<Deep>::from([=](int n) { return at(here + n * apart); });
        const Floats s = scale / (1 + (J.xx + J.yy + (Deep ? J.zz : all(0))) * (scale / limit));
        // At a far face the gradient has no part across it, and must get none from the other axes.
        const Floats x = first(left - 1, s);
        const float y = i + 1 < p.lines, z = k + 1 < p.planes;
        const Tensor<Deep> M{1 + s * J.xx, x * y * J.xy, 1 + s * J.yy, x * z * J.xz, s * y * z * J.yz, 1 + s * J.zz};
        const auto A = M.adjugate();
        const Floats determinant = dot<Deep>({M.xx, M.xy, M.xz}, {A.xx, A.xy, A.xz}), inverse = 1 / determinant;
        store(here, first(left, determinant));
        A.to([=](int n, Floats entry) { store(here + n * apart, first(left, entry * inverse)); });
      }
}

double steer(const Part p, float* cells, double apart, int deep, float scale, float limit) {
  (deep ? steerBy<true> : steerBy<false>)(p, cells, apart, scale, limit);
  return 0;
}

}  // namespace
