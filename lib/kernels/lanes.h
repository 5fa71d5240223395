/* Vector types as wide as the instruction set that this file is compiled for. Complex numbers stay
 * interleaved: even lanes are real parts, odd lanes imaginary. */
#pragma once

#include <string.h>

#include "lib/base/numbers.h"

#if defined(BUILD_avx512)
#include <immintrin.h>
#define BUILD kernels_avx512
#define BUILD_NAME "avx512"
#define VECTOR_BYTES 64
#define SWAPPED_DOUBLES 1, 0, 3, 2, 5, 4, 7, 6
#define SWAPPED_FLOATS SWAPPED_DOUBLES, 9, 8, 11, 10, 13, 12, 15, 14
#define FUSED_DOUBLES _mm512_fmadd_pd
#define FUSED_FLOATS _mm512_fmadd_ps
#elif defined(BUILD_avx2)
#include <immintrin.h>
#define BUILD kernels_avx2
#define BUILD_NAME "avx2"
#define VECTOR_BYTES 32
#define SWAPPED_DOUBLES 1, 0, 3, 2
#define SWAPPED_FLOATS SWAPPED_DOUBLES, 5, 4, 7, 6
#define FUSED_DOUBLES _mm256_fmadd_pd
#define FUSED_FLOATS _mm256_fmadd_ps
#else
#define BUILD kernels_portable
#define BUILD_NAME "portable"
#define VECTOR_BYTES 16
#define SWAPPED_DOUBLES 1, 0
#define SWAPPED_FLOATS 1, 0, 3, 2
#define FUSED_DOUBLES(a, b, c) ((a) * (b) + (c))
#define FUSED_FLOATS(a, b, c) ((a) * (b) + (c))
#endif

#define INLINE static inline __attribute__((always_inline))

/* Pick lanes by number from two vectors of one type; those of b count on from those of a. gcc
 * before 12 lacks clang's builtin. Its own takes a vector of an `Integer` as wide as a lane. */
#if defined(__clang__)
#define SHUFFLE(Integer, a, b, ...) __builtin_shufflevector(a, b, __VA_ARGS__)
#else
#define SHUFFLE(Integer, a, b, ...)                                                                \
    __builtin_shuffle(a, b, (Integer __attribute__((vector_size(sizeof(a))))){__VA_ARGS__})
#endif

typedef double Doubles __attribute__((vector_size(VECTOR_BYTES)));
typedef float Floats __attribute__((vector_size(VECTOR_BYTES)));

enum {
    DOUBLE_LANES = VECTOR_BYTES / 8,
    COMPLEX_LANES = VECTOR_BYTES / 16,
    /* Where rows lie FAR_STEP numbers apart or more, a product prefetches AHEAD_VECTORS ahead. */
    FAR_STEP = 1024,
    AHEAD_VECTORS = 8,
    /* Rows of a result kept in registers: AVX-512 has 32 of them, the others 16. */
    TILE_ROWS = VECTOR_BYTES == 64 ? 4 : 2
};

INLINE Doubles doubles_all(double x)
{
    return x - (Doubles){0};
}

INLINE Floats floats_all(float x)
{
    return x - (Floats){0};
}

INLINE Doubles doubles_swap(Doubles x)
{
    return SHUFFLE(int64_t, x, x, SWAPPED_DOUBLES);
}

INLINE Floats floats_swap(Floats x)
{
    return SHUFFLE(int32_t, x, x, SWAPPED_FLOATS);
}

/* -1, 1, -1, 1, ...: times a swapped vector, this multiplies by j. */
INLINE Doubles doubles_signs(void)
{
    static const double signs[] = {-1, 1, -1, 1, -1, 1, -1, 1};
    Doubles x;
    memcpy(&x, signs, sizeof x);
    return x;
}

INLINE Floats floats_signs(void)
{
    static const float signs[] = {-1, 1, -1, 1, -1, 1, -1, 1, -1, 1, -1, 1, -1, 1, -1, 1};
    Floats x;
    memcpy(&x, signs, sizeof x);
    return x;
}

/* Move the first `bytes` of a vector; lanes that are not loaded read as zero. */
INLINE Doubles lanes_load(const void *from, size_t bytes)
{
    Doubles x = {0};
#if defined(BUILD_avx512)
    if (bytes < VECTOR_BYTES)
        return _mm512_maskz_loadu_pd((__mmask8)((1U << bytes / 8) - 1), from);
#elif defined(BUILD_avx2)
    if (bytes < VECTOR_BYTES)
        return _mm256_maskload_pd(from, (__m256i){0, 1, 2, 3} < (long long)bytes / 8);
#endif
    memcpy(&x, from, bytes);
    return x;
}

INLINE void lanes_store(void *to, Doubles x, size_t bytes)
{
#if defined(BUILD_avx512)
    if (bytes < VECTOR_BYTES) {
        _mm512_mask_storeu_pd(to, (__mmask8)((1U << bytes / 8) - 1), x);
        return;
    }
#endif
    memcpy(to, &x, bytes);
}

/* The sum of the complex numbers in a vector. */
INLINE Complex doubles_sum(Doubles x)
{
#if VECTOR_BYTES == 64
    const __m256d half = _mm512_castpd512_pd256(x) + _mm512_extractf64x4_pd(x, 1);
#else
    const Doubles half = x;
#endif
#if VECTOR_BYTES == 16
    return complex_of(half[0], half[1]);
#else
    const __m128d pair = _mm256_castpd256_pd128(half) + _mm256_extractf128_pd(half, 1);
    return complex_of(pair[0], pair[1]);
#endif
}
