// The operations that JavaScript may call. `Arguments` in ../operations.ts says what each does.
#pragma once
#include "blur.h"
#include "cone.h"
#include "faces.h"
#include "gridding.h"
#include "overlap.h"
#include "pixels.h"
#include "planes.h"
#include "profiles.h"
#include "rays.h"
#include "sinogram.h"
#include "variation.h"

// clang-format off
#define OPERATIONS(each) \
  each(project)          \
  each(backProject)      \
  each(step)             \
  each(sweepPlanes)      \
  each(overlap)          \
  each(filterViews)      \
  each(backProjectFiltered) \
  each(viewSpectra)      \
  each(gridColumns)      \
  each(gridLines)        \
  each(conePass)         \
  each(coneValues)       \
  each(coneTotals)       \
  each(projectOnFace)    \
  each(backProjectFace)  \
  each(readFaces)        \
  each(spreadOnFaces)    \
  each(turnVolume)       \
  each(normalize)        \
  each(logarithms)       \
  each(summarize)        \
  each(rayVariances)     \
  each(weighRays)        \
  each(transpose)        \
  each(combine)          \
  each(extrapolate)      \
  each(addRatio)         \
  each(clamp)            \
  each(squaredDistance)  \
  each(blur)             \
  each(structure)        \
  each(steer)            \
  each(variation)        \
  each(tvSteps)
// clang-format on

namespace {

// How a parameter comes from JavaScript: a number as it is, and a pointer as an address in the arena.
template <class T>
struct Argument {
  using Number = T;
  static T from(Part, Number value) { return value; }
};
template <class T>
struct Argument<T*> {
  using Number = size_t;
  static T* from(Part p, Number address) {
    return address ? reinterpret_cast<T*>(p.words(address)) : nullptr;
  }
};

}  // namespace
