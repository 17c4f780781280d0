// What every operation is given first: the part of the work that this call does.
#pragma once
#include <stddef.h>
#include <stdint.h>

#include "vectors.h"

namespace {

// The lines (or runs) from ≤ i < to of a size² image, as part number `index`.
struct Part {
  uintptr_t arena;
  int size;
  ptrdiff_t stride;
  int from, to, index;

  // The place of an `Address` of ../operations.ts.
  float* words(size_t address) const { return reinterpret_cast<float*>(arena + 4 * address); }
  Part line(int i) const { return {arena, size, stride, i, i + 1, index}; }
};

// Calls visit(offset, columns left) for each vector of the part's lines.
template <class Visit>
inline void eachVector(const Part p, Visit visit) {
  for (int i = p.from; i < p.to; i++)
    for (int j = 0; j < p.size; j += W) visit(i * p.stride + j, p.size - j);
}

}  // namespace
