/* The largest inputs that the tools accept; docs/limits.md lists them for users. They are checked
 * before anything is allocated, and are small enough that any three multiply within 64 bits. Each
 * has one meaning, even where two are equal. */
#pragma once

#include <stddef.h>

#include "lib/base/status.h"

/* Streams. */
#define LIMIT_FRAME_BYTES ((size_t)1 << 30)
#define LIMIT_FRAME_VALUES ((size_t)1 << 20)
#define LIMIT_NESTING ((size_t)24)
#define LIMIT_AXES ((size_t)8)
#define LIMIT_AXIS_LENGTH ((size_t)1 << 30)
#define LIMIT_COLUMNS ((size_t)256)
/* What a source puts in one block, which leaves room in the frame for what later stages add. */
#define LIMIT_BLOCK_BYTES ((size_t)1 << 29)

/* Files that are read whole. */
#define LIMIT_TEXT_BYTES ((size_t)1 << 24)
#define LIMIT_TEXT_LINES ((size_t)1 << 19)
#define LIMIT_LOADED_BYTES ((size_t)1 << 30) /* weights, waveforms, gains or a look-up table */

/* The radar. */
#define LIMIT_TRANSMITTERS ((size_t)2048)
#define LIMIT_WAVEFORMS ((size_t)2048)
#define LIMIT_RECEIVERS ((size_t)16384)
#define LIMIT_CHANNELS ((size_t)1 << 18)
#define LIMIT_VIRTUAL_ELEMENTS ((size_t)16384) /* of a regular array, or of a co-array */
#define LIMIT_POSITION 1e9                     /* wavelengths from the origin */
#define LIMIT_PATTERN_VALUES ((size_t)1 << 24) /* of one side, in front */
#define LIMIT_PATTERN_ANGLES ((size_t)1 << 16) /* on one axis */
#define LIMIT_PULSES ((size_t)1 << 20)
#define LIMIT_SAMPLES ((size_t)1 << 20)

/* The work. */
#define LIMIT_ALLOCATION ((size_t)1 << 33)
#define LIMIT_COVARIANCE_ROWS ((size_t)2048)
#define LIMIT_COUPLED_ANTENNAS ((size_t)256) /* of one side, in a fit */
#define LIMIT_DESIGN_ELEMENTS ((size_t)2048)
#define LIMIT_HYBRID_ANTENNAS ((size_t)1024) /* transmitters plus receivers */
#define LIMIT_TARGETS ((size_t)64)
#define LIMIT_SECTORS ((size_t)16)
#define LIMIT_NULLS ((size_t)8)
#define LIMIT_GRID_POINTS ((size_t)1 << 23)
#define LIMIT_SEARCH_NUMBERS ((size_t)1 << 27) /* points times (waveforms + receivers) */
#define LIMIT_SNR_STEPS ((size_t)10000)
#define LIMIT_THREADS ((size_t)256)

/* Refuse a result of so many bytes if no frame could carry it. Ask before the work is done. */
MUST_CHECK Status limit_check_result(size_t bytes, const char *what, const char *cure);
