#include "kernels/dispatch.hpp"

namespace slidesort::kernels {

extern const KernelSet scalar_set;
extern const KernelSet avx2_set;
extern const KernelSet avx512_set;
extern const KernelSet neon_set;

std::array<const KernelSet*, 4> supported_sets() {
#if defined(__x86_64__)
    // Unlike xsimd's detection, these builtins also check that the OS saves the wide registers.
    const bool avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") &&
                      __builtin_cpu_supports("bmi") && __builtin_cpu_supports("bmi2") &&
                      __builtin_cpu_supports("popcnt");
#ifdef SLIDESORT_HAS_AVX512
    const bool avx512 = avx2 && __builtin_cpu_supports("avx512f") &&
                        __builtin_cpu_supports("avx512cd") && __builtin_cpu_supports("avx512dq") &&
                        __builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512vl");
    if (avx512) return {&avx512_set, &avx2_set, &scalar_set};
#endif
    if (avx2) return {&avx2_set, &scalar_set};
#elif defined(__aarch64__)
    return {&neon_set, &scalar_set};
#endif
    return {&scalar_set};
}

}  // namespace slidesort::kernels
