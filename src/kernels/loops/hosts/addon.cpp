// Exports the kernels of each instruction set that this processor has. This file itself needs none of them.
#include <node_api.h>

#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/asan_interface.h>

// The arena is one allocation, so AddressSanitizer has to be told where its arrays end.
// From JavaScript: fence(a view of the arena, whether its words may be touched).
static napi_value fence(napi_env env, napi_callback_info info) {
  size_t count = 2, length;
  napi_value values[2];
  void* words;
  bool open;
  napi_get_cb_info(env, info, &count, values, nullptr, nullptr);
  napi_get_typedarray_info(env, values[0], nullptr, &length, &words, nullptr, nullptr);
  napi_get_value_bool(env, values[1], &open);
  open ? __asan_unpoison_memory_region(words, 4 * length) : __asan_poison_memory_region(words, 4 * length);
  return nullptr;
}
#endif

#ifdef __linux__
#include <sys/mman.h>

// From JavaScript: preferHugePages(a Float32Array). It is advice, so nothing is lost if the system declines.
static napi_value preferHugePages(napi_env env, napi_callback_info info) {
  constexpr uintptr_t HUGE_PAGE = 2 << 20;
  size_t count = 1, length;
  napi_value array;
  void* words;
  if (napi_get_cb_info(env, info, &count, &array, nullptr, nullptr) != napi_ok ||
      napi_get_typedarray_info(env, array, nullptr, &length, &words, nullptr, nullptr) != napi_ok)
    return nullptr;
  const uintptr_t from = (uintptr_t(words) + HUGE_PAGE - 1) & -HUGE_PAGE,
                  to = (uintptr_t(words) + 4 * length) & -HUGE_PAGE;
  if (from < to) madvise(reinterpret_cast<void*>(from), to - from, MADV_HUGEPAGE);
  return nullptr;
}
#endif

void defineNeon(napi_env, napi_value);
void defineAvx2(napi_env, napi_value);
void defineAvx512(napi_env, napi_value);

static void add(napi_env env, napi_value exports, const char* name, void (*define)(napi_env, napi_value)) {
  napi_value object;
  if (napi_create_object(env, &object) != napi_ok) return;
  define(env, object);
  napi_set_named_property(env, exports, name, object);
}

[[maybe_unused]] static void add(napi_env env, napi_value exports, const char* name, napi_callback callback) {
  napi_value function;
  if (napi_create_function(env, name, NAPI_AUTO_LENGTH, callback, nullptr, &function) == napi_ok)
    napi_set_named_property(env, exports, name, function);
}

NAPI_MODULE_INIT() {
#ifdef __aarch64__
  add(env, exports, "neon", defineNeon);
#else
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) add(env, exports, "avx2", defineAvx2);
  if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq"))
    add(env, exports, "avx512", defineAvx512);
#endif
#ifdef __SANITIZE_ADDRESS__
  add(env, exports, "fence", fence);
#endif
#ifdef __linux__
  add(env, exports, "preferHugePages", preferHugePages);
#endif
  return exports;
}
