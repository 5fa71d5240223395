/* The largest inputs that the tools accept; docs/limits.md lists them for users. They are checked
 * before anything is allocated, and are small enough that any three multiply within 64 bits. */
#pragma once

#include <stddef.h>

#define LIMIT_FRAME_BYTES ((size_t)1 << 30)
#define LIMIT_FRAME_VALUES ((size_t)1 << 20)
#define LIMIT_NESTING ((size_t)24)
#define LIMIT_AXES ((size_t)8)
#define LIMIT_ALLOCATION ((size_t)1 << 33)
#define LIMIT_TEXT_BYTES ((size_t)1 << 24)
#define LIMIT_TRANSMITTERS ((size_t)2048)
#define LIMIT_RECEIVERS ((size_t)16384)
#define LIMIT_CHANNELS ((size_t)1 << 18)
#define LIMIT_PULSES ((size_t)1 << 20)
#define LIMIT_SAMPLES ((size_t)1 << 20)
#define LIMIT_TARGETS ((size_t)64)
#define LIMIT_COLUMNS ((size_t)256)
#define LIMIT_GRID_POINTS ((size_t)1 << 23)
#define LIMIT_SNR_STEPS ((size_t)10000)
#define LIMIT_THREADS ((size_t)256)
#define LIMIT_POSITION 1e9 /* wavelengths from the origin */
