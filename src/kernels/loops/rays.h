// The operations on rays.
#pragma once
#include "parallel.h"

// Both give LINES, projectBand, backProjectBand and neighbours.
#if LANES > 4
#include "shuffles.h"
#else
#include "pairs.h"
#endif

namespace {

// Only AVX-512 shuffles well across two vectors. Elsewhere parallel rays are faster as sums of shifted lines.
inline bool goesByShifts(const Run* run) { return W < 16 && run && isParallel(*run); }

// So many lines stay in the cache while all runs cross them.
constexpr int BLOCK = 512;

double project(const Part p, const float* image, const Run* runs, int axis, float* sums) {
  for (int top = 0; top < p.size; top += LINES)
    for (const Run* run = runs + p.from; run < runs + p.to; run++) {
      if (run->axis != axis) continue;
      float* own = sums + ptrdiff_t(run->slot);
      if (!goesByShifts(run))
        projectBand(p, image, top, *run, own);
      else if (top % BLOCK == 0)
        traceParallel<true>(p, top, least(top + BLOCK, p.size), image, *run, own);
    }
  return 0;
}

double backProject(const Part p, float* image, const Run* runs, int count, int axis, const float* values) {
  for (int top = p.from; top < p.to; top += LINES)
    for (const Run* run = runs; run < runs + count; run++) {
      if (run->axis != axis) continue;
      if (!goesByShifts(run))
        backProjectBand(p, image, top, *run, values);
      else if (top == p.from)
        traceParallel<false>(p, p.from, p.to, image, *run, values + ptrdiff_t(run->slot));
    }
  return 0;
}

inline void stepOnLines(const Part p, float* image, const Run* back, const float* values, const Run* forward,
                        float* sums) {
  const bool backByShifts = goesByShifts(back), forwardByShifts = goesByShifts(forward);
  if (backByShifts) traceParallel<false>(p, p.from, p.to, image, *back, values + ptrdiff_t(back->slot));
  for (int top = p.from; top < p.to; top += LINES) {
    if (back && !backByShifts) backProjectBand(p, image, top, *back, values);
    if (forward && !forwardByShifts) projectBand(p, image, top, *forward, sums);
  }
  if (forwardByShifts) traceParallel<true>(p, p.from, p.to, image, *forward, sums);
}

double step(const Part p, float* image, const Run* back, const float* values, const Run* forward, float* sums,
            int partStride) {
  sums += p.index * partStride;
  if (forward)
    for (int r = 0; r < forward->count; r += W) store(sums + r, all(0));
  stepOnLines(p, image, back, values, forward, sums);
  return 0;
}

}  // namespace
