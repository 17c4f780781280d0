// The operations of one instruction set as Node-API functions. This file is compiled once for each set.
#include <node_api.h>

#include <utility>

#include "operations.h"

namespace {

// Denormal numbers are far below any scale of ours, and slow on many processors.
#ifdef __aarch64__
constexpr uint64_t FLUSH_DENORMALS = 1 << 24;
inline uint64_t floatMode() {
  uint64_t mode;
  asm volatile("mrs %0, fpcr" : "=r"(mode));
  return mode;
}
inline void setFloatMode(uint64_t mode) { asm volatile("msr fpcr, %0" : : "r"(mode) : "memory"); }
#else
constexpr unsigned FLUSH_DENORMALS = _MM_FLUSH_ZERO_ON | _MM_DENORMALS_ZERO_ON;
inline unsigned floatMode() { return _mm_getcsr(); }
inline void setFloatMode(unsigned mode) { _mm_setcsr(mode); }
#endif

template <class... Args, size_t... I>
double apply(double (*operation)(Part, Args...), void* arena, const double* n, std::index_sequence<I...>) {
  const Part part{uintptr_t(arena), int(n[0]), ptrdiff_t(n[1]), int(n[2]),      int(n[3]),
                  int(n[4]),        int(n[5]), int(n[6]),       ptrdiff_t(n[7])};
  return operation(part, Argument<Args>::from(part, n[8 + I])...);
}

// From JavaScript: operation(a view at the arena's start, the numbers of a Part, ...arguments).
template <class... Args>
napi_value call(napi_env env, napi_callback_info info) {
  constexpr size_t count = 9 + sizeof...(Args);
  size_t given = count;
  napi_value values[count], result;
  void *operation, *arena;
  double numbers[count - 1];
  bool valid =
      napi_get_cb_info(env, info, &given, values, nullptr, &operation) == napi_ok && given == count &&
      napi_get_typedarray_info(env, values[0], nullptr, nullptr, &arena, nullptr, nullptr) == napi_ok;
  for (size_t i = 1; valid && i < count; i++)
    valid = napi_get_value_double(env, values[i], numbers + i - 1) == napi_ok;
  if (!valid) return napi_throw_type_error(env, nullptr, "A kernel takes a typed array and numbers"), nullptr;
  const auto mode = floatMode();
  setFloatMode(mode | FLUSH_DENORMALS);
  const double sum = apply(reinterpret_cast<double (*)(Part, Args...)>(operation), arena, numbers,
                           std::index_sequence_for<Args...>{});
  setFloatMode(mode);
  return napi_create_double(env, sum, &result) == napi_ok ? result : nullptr;
}

template <class... Args>
void define(napi_env env, napi_value object, const char* name, double (*operation)(Part, Args...)) {
  napi_value function;
  if (napi_create_function(env, name, NAPI_AUTO_LENGTH, call<Args...>, reinterpret_cast<void*>(operation),
                           &function) == napi_ok)
    napi_set_named_property(env, object, name, function);
}

}  // namespace

void ENTRY_POINT(napi_env env, napi_value object) {
#define DEFINE(name) define(env, object, #name, name);
  OPERATIONS(DEFINE)
}
