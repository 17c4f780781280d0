// The operations as WebAssembly functions. The arena is the module's whole memory.
#include "operations.h"

namespace {

template <auto operation>
struct Entry;
template <class... Args, double (*operation)(Part, Args...)>
struct Entry<operation> {
  static double call(int size, int stride, int from, int to, int index, int lines, int planes, int planeStride,
                     typename Argument<Args>::Number... numbers) {
    const Part part{0, size, stride, from, to, index, lines, planes, planeStride};
    return operation(part, Argument<Args>::from(part, numbers)...);
  }
};

}  // namespace

// A template cannot be exported by name. So each name gives the place of its entry in the function table.
#define EXPORT(name) \
  __attribute__((export_name(#name))) auto name##Entry() { return &Entry<name>::call; }
OPERATIONS(EXPORT)
