// What every operation is given first: the part of the work that this call does.
#pragma once
#include <stddef.h>
#include <stdint.h>

#include "vectors.h"

namespace {

// The lines (or runs) from ≤ i < to of an image, as part number `index`. The image has `planes`
// planes of `lines` lines, each `size` long.
struct Part {
  uintptr_t arena;
  int size;
  ptrdiff_t stride;
  int from, to, index;
  int lines, planes;
  ptrdiff_t planeStride;

  // The place of an `Address` of ../operations.ts.
  float* words(size_t address) const { return reinterpret_cast<float*>(arena + 4 * address); }
};

// Calls visit(offset, columns left) for each vector of the part's lines, in every plane.
template <class Visit>
inline void eachVector(const Part p, Visit visit) {
  for (int k = 0; k < p.planes; k++)
    for (int i = p.from; i < p.to; i++)
      for (int j = 0; j < p.size; j += W) visit(k * p.planeStride + i * p.stride + j, p.size - j);
}

}  // namespace
