// The operations on any orbit. A view is projected on up to three *faces*, one for each axis that some of its rays run most along.
// From plane to plane a face only moves and grows, so that needs no gather. Its rays are then read off the faces, once for the view.
#pragma once

#include "pixels.h"
#include "resampling.h"

namespace {

// The record that `faceFields` in ../faces.ts lays out.
struct Face {
  double table, stride, lines, length, plane, firstLine, lineDrift, first, drift, growth, from, to, planeStride, lineStride,
      voxelLines, voxelLength, scratch, scratchStride;
};

// As in ../faces.ts.
constexpr int FACE_BAND = 16;
constexpr double STEEP = 1.5;

// FILTERED interpolates the face at each voxel, over its step squared.
enum Crossing { FORTH, BACK, FILTERED };

// Takes a band of a face through one plane.
template <Crossing WAY>
inline void cross(const Part p, float* volume, const Face& face, int band, int plane) {
  const double ahead = plane - face.plane, step = 1 + face.growth * ahead, inverse = 1 / step;
  const double line = face.firstLine + face.lineDrift * ahead, place = face.first + face.drift * ahead;
  const double reach = WAY == FILTERED ? step : 1;
  const int lines = face.voxelLines, length = face.voxelLength, top = band * FACE_BAND, end = least<int>(top + FACE_BAND, face.lines);
  const int low = within((-reach - line) * inverse + 1, top, end), high = within((lines - 1 + reach - line) * inverse + 1, top, end);
  const int from = within(place - reach, 0, length) & -W, to = within(place + step * (face.length - 1) + reach + 1, 0, length);
  if (low >= high || from >= to) return;

  const ptrdiff_t lineStride = face.lineStride;
  float* const voxels = volume + plane * ptrdiff_t(face.planeStride);
  const Lines rays{p.words(face.table + low * face.stride), ptrdiff_t(face.stride), int(face.length)};
  const Lines mixed{p.words(face.scratch + p.index * FACE_BAND * face.scratchStride), ptrdiff_t(face.scratchStride), length};
  if (WAY != FORTH)
    resample<false>({-place * inverse, inverse, WAY == BACK ? float(inverse) : 1, from, to}, rays, mixed, high - low);
  for (int u = low; u < high; u++) {
    const double position = line + step * u;
    float* const own = mixed.start + (u - low) * mixed.stride;
    if (WAY == FILTERED) {
      for (int j = within(position - reach + 1, 0, lines); j < within(position + reach + 1, 0, lines); j++) {
        const float weight = (1 - __builtin_fabs(position - j) * inverse) * inverse * inverse;
        for (int k = from; k < to; k += W) add(voxels + j * lineStride + k, weight * at(own + k));
      }
      continue;
    }
    const int j = within(position + 1, 0, lines) - 1;
    const float far = j + 1 < lines ? position - j : 0, near = j >= 0 ? 1 - (position - j) : 0;
    float *const below = voxels + most(j, 0) * lineStride, *const above = voxels + least(j + 1, lines - 1) * lineStride;
    for (int k = from; k < to; k += W) {
      if (WAY == FORTH) {
        store(own + k, near * at(below + k) + far * at(above + k));
      } else {
        const Floats value = at(own + k);
        add(below + k, near * value), add(above + k, far * value);
      }
    }
  }
  if (WAY == FORTH) {
    const int first = within((-1 - place) * inverse, 0, rays.length) & -W;
    resample<true>({place, step, 1, first, within((length - place) * inverse + 1, 0, rays.length)}, mixed, rays, high - low);
  }
}

double projectOnFace(const Part p, float* volume, const Face* face) {
  for (int band = p.from; band < p.to; band++)
    for (int plane = face->from; plane < face->to; plane++) cross<FORTH>(p, volume, *face, band, plane);
  return 0;
}

double backProjectFace(const Part p, float* volume, const Face* face, int isFiltered) {
  for (int band = 0; band * FACE_BAND < face->lines; band++)
    for (int plane = face->from + p.from; plane < face->from + p.to; plane++)
      isFiltered ? cross<FILTERED>(p, volume, *face, band, plane) : cross<BACK>(p, volume, *face, band, plane);
  return 0;
}

typedef float Four __attribute__((vector_size(16), aligned(4)));

// Catmull and Rom's weights of four samples, for a place that lies the share t from the second to the third.
inline Four cubic(float t) {
  return ((Four{-.5f, 1.5f, -1.5f, .5f} * t + Four{1, -2.5f, 2, -.5f}) * t + Four{-.5f, 0, .5f, 0}) * t + Four{0, 1, 0, 0};
}

// A point on a ray and its direction, counted in voxels.
struct Ray {
  double point[3], direction[3];
};

// The sides of a voxel in pixels, the step from row to row, and the first row's rays.
struct Sheaf {
  double sides[3];
  Ray up, columns[1];
};

// Reads a ray off its face, or spreads it over that. It runs most along the axis A.
template <bool READS, int A>
inline void meetFace(const Part p, const Face* faces, const double* point, const double* direction, float length, float& value) {
  constexpr int B = A == 1 ? 0 : 1, C = A == 2 ? 0 : 2;
  const Face& face = faces[2 * A + (direction[A] < 0)];
  const double inverse = 1 / direction[A], way = (face.plane - point[A]) * inverse;
  // Both are counted from two samples ahead of the first, so that they are positive.
  const double u = point[B] + way * direction[B] - face.firstLine + 2, v = point[C] + way * direction[C] - face.first + 2;
  if (READS) value = 0;
  if (!(face.lines > 0 && u > 0 && v > 0 && u < face.lines + 3 && v < face.length + 3)) return;
  const int line = u, place = v;
  const ptrdiff_t stride = face.stride;
  float* const corner = p.words(face.table) + (line - 3) * stride + (place - 3);
  const Four across = cubic(u - line), along = cubic(v - place) * float(length * __builtin_fabs(inverse));
  Four sum{};
  for (int n = 0; n < 4; n++) {
    Four* const samples = reinterpret_cast<Four*>(corner + n * stride);
    if (READS) sum += across[n] * *samples;
    else *samples += across[n] * value * along;
  }
  if (READS) sum *= along, value = (sum[0] + sum[2]) + (sum[1] + sum[3]);
}

template <bool READS>
inline void meetFaces(const Part p, const Face* faces, const Sheaf* sheaf, int detectors, float* frame) {
  const Ray* const columns = sheaf->columns;
  for (int row = p.from; row < p.to; row++)
    for (int d = 0; d < detectors; d++) {
      double point[3], direction[3], size[3], squares = 0;
      for (int a = 0; a < 3; a++) {
        point[a] = columns[d].point[a] + row * sheaf->up.point[a];
        direction[a] = columns[d].direction[a] + row * sheaf->up.direction[a];
        size[a] = __builtin_fabs(direction[a]);
        squares += size[a] * sheaf->sides[a] * size[a] * sheaf->sides[a];
      }
      const float length = vsqrt(all(squares))[0];
      float& value = frame[ptrdiff_t(row) * detectors + d];
      if (size[2] > STEEP * most(size[0], size[1])) meetFace<READS, 2>(p, faces, point, direction, length, value);
      else if (size[1] > size[0]) meetFace<READS, 1>(p, faces, point, direction, length, value);
      else meetFace<READS, 0>(p, faces, point, direction, length, value);
    }
}

double readFaces(const Part p, const Face* faces, const Sheaf* sheaf, int detectors, float* frame) {
  meetFaces<true>(p, faces, sheaf, detectors, frame);
  return 0;
}

double spreadOnFaces(const Part p, const Face* faces, const Sheaf* sheaf, int detectors, float* frame) {
  meetFaces<false>(p, faces, sheaf, detectors, frame);
  return 0;
}

// out[k · outStride + j] = in[j · inStride + k], for so many j and k.
inline void transposeInto(float* out, ptrdiff_t outStride, const float* in, ptrdiff_t inStride, int lines, int length) {
  for (int j = 0; j < lines; j += W)
    for (int k = 0; k < length; k += W) {
      if (j + W <= lines && k + W <= length) {
        Floats block[W];
        loadTransposed(in + j * inStride + k, inStride, block);
        for (int l = 0; l < W; l++) store(out + (k + l) * outStride + j, block[l]);
        continue;
      }
      for (int a = j; a < least(j + W, lines); a++)
        for (int b = k; b < least(k + W, length); b++) out[b * outStride + a] = in[a * inStride + b];
    }
}

double turnVolume(const Part p, float* volume, float* turned, int sliceStride, int rowStride, int isBack) {
  for (int i = p.from; i < p.to; i++) {
    float *const columns = volume + i * p.planeStride, *const rows = turned + i * ptrdiff_t(rowStride);
    if (isBack) transposeInto(columns, p.stride, rows, sliceStride, p.size, p.lines);
    else transposeInto(rows, sliceStride, columns, p.stride, p.lines, p.size);
  }
  return 0;
}

}  // namespace
