/* Windowed FFTs of many short rows; the only door to FFTW. */
#pragma once

#include "lib/base/arena.h"
#include "lib/base/numbers.h"

#define WINDOW_NAMES "hann|none|hamming|blackman"

typedef enum { WINDOW_HANN, WINDOW_NONE, WINDOW_HAMMING, WINDOW_BLACKMAN } Window;

/* What a tone of 1 gives in a bin that lies `offset` bins above it, for a transform of `length`
 * whose window has a sum of 1. */
Complex window_response(Window window, size_t length, double offset);

/* Rows are transformed a tile at a time, so that they stay in the cache. */
enum { FFT_TILE = 16 };

typedef struct {
    size_t length;
    float *taper; /* [length, 2]: periodic, of unit energy, so that noise keeps its variance */
    void *plan;
} Fft;

/* Destroy it before its arena. */
MUST_CHECK Status fft_create(Arena *arena, size_t length, Window window, Fft *fft);
void fft_destroy(Fft *fft);

/* Room for fft_tile. */
static inline Complex32 *fft_tile_memory(Arena *arena, const Fft *fft)
{
    return ARRAY(arena, Complex32, 2 * (size_t)FFT_TILE * fft->length);
}

/* Whether FFTW has room for its own buffers. Ask after the last allocation before fft_tile. */
MUST_CHECK Status fft_check_room(const Fft *fft);

/* Transform `count` <= FFT_TILE rows of `width` <= length complex64 numbers, padded with zeros. The
 * rows need no alignment. Returns the spectra, [count, length], which lie in `memory`. */
Complex32 *fft_tile(const Fft *fft, const void *rows, size_t count, size_t width,
                    Complex32 *memory);

/* The same with the two halves of that memory apart. The rows may lie in `spectra`. */
void fft_tile_into(const Fft *fft, const void *rows, size_t count, size_t width, Complex32 *tapered,
                   Complex32 *spectra);
