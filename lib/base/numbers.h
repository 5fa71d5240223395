/* Complex types, constants and one-line arithmetic. */
#pragma once

#include <complex.h>
#include <math.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef double complex Complex;
typedef float complex Complex32;

#define PI 3.14159265358979323846
#define DEGREE (PI / 180)
#define LIGHT_SPEED 299792458.0

enum { CACHE_LINE = 64 };

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

static inline Complex complex_of(double re, double im)
{
    return __builtin_complex(re, im);
}

static inline double square(double x)
{
    return x * x;
}

/* |z|^2 */
static inline double norm2(Complex z)
{
    return square(creal(z)) + square(cimag(z));
}

/* exp(2 pi j turns) */
static inline Complex phasor(double turns)
{
    return complex_of(cos(2 * PI * turns), sin(2 * PI * turns));
}

static inline double clamp(double x, double low, double high)
{
    if (x < low)
        return low;
    return x > high ? high : x;
}

static inline size_t size_min(size_t a, size_t b)
{
    return a < b ? a : b;
}

static inline size_t size_max(size_t a, size_t b)
{
    return a > b ? a : b;
}

/* a * b, or SIZE_MAX, which every limit refuses, if that overflows. */
static inline size_t size_product(size_t a, size_t b)
{
    size_t product;
    return __builtin_mul_overflow(a, b, &product) ? SIZE_MAX : product;
}
