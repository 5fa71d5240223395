#include "lib/kernels/kernels.h"

#include <stdlib.h>
#include <string.h>

extern const Kernels kernels_portable, kernels_avx2, kernels_avx512;

const Kernels *kernels = &kernels_portable;

const Kernels *kernels_available(size_t index)
{
    const Kernels *builds[3];
    size_t count = 0;
#if defined(__x86_64__)
    __builtin_cpu_init();
    if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
        __builtin_cpu_supports("avx512vl"))
        builds[count++] = &kernels_avx512;
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
        builds[count++] = &kernels_avx2;
#endif
    builds[count++] = &kernels_portable;
    return index < count ? builds[index] : NULL;
}

__attribute__((constructor)) static void choose_kernels(void)
{
    const char *const wanted = getenv("TB_KERNELS");
    kernels = kernels_available(0);
    const Kernels *build;
    for (size_t i = 0; wanted && (build = kernels_available(i)); i++)
        if (strcmp(build->name, wanted) == 0)
            kernels = build;
}
