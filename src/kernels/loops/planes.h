// ART on a stack. Its planes share their rays' tables and nothing else, so each part sweeps planes of its own.
#pragma once
#include "pixels.h"
#include "rays.h"

namespace {

// As in ../operations.ts.
constexpr int RUN_GAP = 48;
// A large plane goes in stretches of so many lines, which stay in the cache from one run's rays to the next's.
constexpr int STRETCH = 256;

struct Visit {
  uint32_t record, start, reversed, bandwidth;
};

// One plane's rows of the tables by ray, and the bands of A·Aᵀ, which are `rays` apart.
struct RayTables {
  const float *data, *weights, *bands;
  float* predicted;
  ptrdiff_t rays;
};

// Turns a run's `sums` into the `values` to back-project, by the recurrence of ../../recon/operators/art.ts.
void solveRun(const Part p, const Visit visit, const Run& run, const RayTables tables, float relaxation,
              int direction, float* sums, float* values) {
  const int count = run.count, bandwidth = visit.bandwidth, later = direction > 0 ? 0 : 1;
  const int turn = visit.reversed ? -direction : direction;
  const float* slopes = p.words(run.slopes + run.slot);
  for (int r = 0; r < count; r += W) {
    const Floats length = vsqrt(1 + at(slopes + r) * at(slopes + r));
    store(sums + r, at(sums + r) * length);
    store(values + r, length / (1 + float(run.g) * vmin(lanes() + float(r), all(count - 1))));
  }
  float previous = 0;
  ptrdiff_t i = ptrdiff_t(visit.start) + (direction > 0 ? 0 : count - 1);
  for (int n = 0, r = turn > 0 ? 0 : count - 1; n < count; n++, i += direction, r += turn) {
    if (direction > 0) tables.predicted[i] = sums[r];
    const float step = relaxation * tables.weights[i];
    float misfit = tables.data[i] - sums[r];
    for (int lag = 2; lag <= least(bandwidth, n); lag++)
      misfit -= tables.bands[(lag - 1) * tables.rays + i + later * lag] * sums[r - turn * lag];
    previous = step * misfit - (n > 0 ? step * tables.bands[i + later] : 0) * previous;
    sums[r] = previous;
    values[r] *= previous;
  }
  for (int r = count; r < count + RUN_GAP + 16; r += W) store(values + r, all(0));
}

double sweepPlanes(const Part p, float* image, const Visit* visits, int count, int direction,
                   float relaxation, const float* data, const float* weights, float* predicted,
                   const float* bands, int rays, float* scratch, int room) {
  float *sums = scratch + 2 * room * p.index, *values = sums + room;
  const int stretch = p.size < 2 * STRETCH ? p.size : STRETCH;
  const Part whole{p.arena, p.size, p.stride, 0, p.size, p.index, p.size, 1, 0};
  for (ptrdiff_t k = p.from; k < p.to; k++) {
    float* plane = image + k * p.planeStride;
    const RayTables tables{data + k * rays, weights + k * rays, bands, predicted + k * rays, rays};
    const Run* held = nullptr;
    int axis = 0;
    const auto pass = [&](const Run* forward) {
      Part lines = whole;
      for (; lines.from < p.size; lines.from = lines.to) {
        lines.to = least(lines.from + stretch, p.size);
        stepOnLines(lines, plane, held, held ? values - ptrdiff_t(held->slot) : nullptr, forward, sums);
      }
      held = forward;
    };
    const auto settle = [&](int wanted) {
      if (held) pass(nullptr);
      if (axis != wanted) transpose(whole, plane);
      axis = wanted;
    };
    for (int n = 0; n < count; n++) {
      const Visit visit = visits[direction > 0 ? n : count - 1 - n];
      const Run* run = reinterpret_cast<const Run*>(p.words(visit.record));
      if (run->axis != axis) settle(run->axis);
      for (int r = 0; r < run->count; r += W) store(sums + r, all(0));
      pass(run);
      solveRun(p, visit, *run, tables, relaxation, direction, sums, values);
    }
    settle(0);
  }
  return 0;
}

}  // namespace
