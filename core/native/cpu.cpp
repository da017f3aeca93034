// Tells Python which builds of the kernels this processor can run, before any is loaded.
#include <nanobind/nanobind.h>

namespace nb = nanobind;

NB_MODULE(_cpu, module) {
  module.def("instruction_sets", [] {
    nb::list best_first;
#if defined(__x86_64__)
    const bool avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi2");
    if (avx2 && __builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512dq") &&
        __builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512vbmi")) {
      best_first.append("avx512");
    }
    if (avx2) best_first.append("avx2");
#elif defined(__aarch64__)
    best_first.append("neon");
#endif
    best_first.append("portable");
    return best_first;
  });
}
