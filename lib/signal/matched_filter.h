/* Pulse compression: correlation with the coded waveforms, or the range FFT of FMCW beats. Both
 * leave the variance of white noise as it was. */
#pragma once

#include "lib/radar/radar.h"
#include "lib/signal/fft.h"
#include "lib/signal/sample_rows.h"

typedef struct {
    size_t length;       /* samples in a row of the input */
    size_t first, gates; /* the range bins to give */
    size_t codes, code_length;
    const Complex32 *references; /* the codes conjugated; for many gates, their spectra */
    Fft fft;
} MatchedFilter;

/* How many range bins rows of `length` samples hold. The radar's waveforms must have been fixed. */
size_t mfilter_bins(const Radar *radar, size_t length);

/* For `gates` range bins from `first` on, out of rows of `length` samples. The window serves only
 * FMCW. Destroy the filter before its arena. */
MUST_CHECK Status mfilter_create(Arena *arena, const Radar *radar, size_t length, size_t first,
                                 size_t gates, Window window, MatchedFilter *filter);
void mfilter_destroy(MatchedFilter *filter);

/* Compress samples [rows, length] into [gates, codes, rows]. For FMCW codes is 1. */
MUST_CHECK Status mfilter_run(Arena *scratch, const MatchedFilter *filter,
                              const SampleRows *samples, size_t rows, Complex32 *out);
