// A run's record, as `runFields` in ../operations.ts lays it out.
#pragma once
#include "part.h"

namespace {

struct Run {
  double axis, slot, count, origins, slopes, narrowest, widest, a, b, c, e, g, scratch;
};

}  // namespace
