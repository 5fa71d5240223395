#include "lib/signal/matched_filter.h"

#include "lib/linalg/matrix.h"

size_t mfilter_bins(const Radar *radar, size_t length)
{
    if (radar_is_fmcw(radar))
        return length;
    return length >= radar->samples ? length - radar->samples + 1 : 0;
}

static size_t power_of_two(size_t least)
{
    size_t size = 1;
    while (size < least)
        size *= 2;
    return size;
}

static Status transform_codes(Arena *arena, MatchedFilter *filter, const Complex32 *codes)
{
    const size_t size = filter->fft.length;
    Complex32 *const spectra = ARRAY(arena, Complex32, filter->codes * size);
    Complex32 *const memory = fft_tile_memory(arena, &filter->fft);
    TRY(arena_check(arena));
    TRY(fft_check_room(&filter->fft));
    for (size_t v = 0; v < filter->codes; v++) {
        const Complex32 *const spectrum =
            fft_tile(&filter->fft, codes + v * filter->code_length, 1, filter->code_length, memory);
        /* Each of the three transforms of a correlation is unitary, which leaves 1 / sqrt(size). */
        for (size_t i = 0; i < size; i++)
            spectra[v * size + i] = conjf(spectrum[i]) * sqrtf((float)size);
    }
    filter->references = spectra;
    return TB_OK;
}

Status mfilter_create(Arena *arena, const Radar *radar, size_t length, size_t first, size_t gates,
                      Window window, MatchedFilter *filter)
{
    *filter = (MatchedFilter){.length = length, .first = first, .gates = gates, .codes = 1};
    if (radar_is_fmcw(radar))
        return fft_create(arena, length, window, &filter->fft);
    const size_t count = radar->waveforms, chips = radar->samples, size = power_of_two(length);
    filter->codes = count;
    filter->code_length = chips;
    const bool by_fft = (double)(gates * chips) > 4 * (double)size * log2((double)size + 1);
    Complex32 *const codes = ARRAY(arena, Complex32, count * chips);
    TRY(arena_check(arena));
    for (size_t i = 0; i < count * chips; i++)
        codes[i] = (Complex32)(by_fft ? radar->codes[i] : conj(radar->codes[i]));
    filter->references = codes;
    if (!by_fft)
        return TB_OK;
    TRY(fft_create(arena, size, WINDOW_NONE, &filter->fft));
    return transform_codes(arena, filter, codes);
}

void mfilter_destroy(MatchedFilter *filter)
{
    fft_destroy(&filter->fft);
}

/* The tile's samples are turned on their side, so that every gate is one matrix product. */
static void correlate_directly(const MatchedFilter *filter, const char *samples, size_t count,
                               size_t rows, Complex32 *turned, Complex32 *out)
{
    const size_t used = filter->gates + filter->code_length - 1;
    kernels->turn32(samples + filter->first * sizeof *out, filter->length, count, used, turned,
                    FFT_TILE);
    const View codes = view(filter->references, filter->codes, filter->code_length);
    for (size_t g = 0; g < filter->gates; g++)
        kernels->multiply32(&codes, turned + g * FFT_TILE, FFT_TILE, count,
                            out + g * filter->codes * rows, rows);
}

/* `memory` holds two tiles' memories and the products. */
static void correlate_by_fft(const MatchedFilter *filter, const char *samples, size_t count,
                             size_t rows, Complex32 *memory, Complex32 *out)
{
    const size_t size = filter->fft.length, tile = FFT_TILE * size;
    const Complex32 *const spectra = fft_tile(&filter->fft, samples, count, filter->length, memory);
    Complex32 *const products = memory + 4 * tile;
    for (size_t v = 0; v < filter->codes; v++) {
        for (size_t i = 0; i < count; i++)
            for (size_t k = 0; k < size; k++)
                products[i * size + k] = spectra[i * size + k] * filter->references[v * size + k];
        /* A second forward transform gives the lags in reverse. */
        const Complex32 *const lags =
            fft_tile(&filter->fft, products, count, size, memory + 2 * tile);
        for (size_t g = 0, lag = filter->first; g < filter->gates; g++, lag++)
            kernels->turn32(lags + (lag ? size - lag : 0), size, count, 1,
                            out + (g * filter->codes + v) * rows, 0);
    }
}

/* Several tiles are turned together, since each range bin then gets whole runs of cache lines. */
static Status transform_beats(Arena *scratch, const MatchedFilter *filter,
                              const SampleRows *samples, size_t rows, Complex32 *out)
{
    enum { MOST_TILES = 4, CACHED_NUMBERS = 1 << 15 };
    const size_t length = filter->length, tile = FFT_TILE * length;
    const size_t band = FFT_TILE * size_min(size_max(CACHED_NUMBERS / tile, 1), MOST_TILES);
    Complex32 *const tapered = ARRAY(scratch, Complex32, tile);
    Complex32 *const spectra = ARRAY(scratch, Complex32, band * length);
    TRY(arena_check(scratch));
    TRY(fft_check_room(&filter->fft));
    for (size_t first = 0; first < rows; first += band) {
        const size_t height = size_min(band, rows - first);
        for (size_t done = 0; done < height; done += FFT_TILE) {
            const size_t count = size_min(FFT_TILE, height - done);
            Complex32 *const result = spectra + done * length;
            fft_tile_into(&filter->fft,
                          sample_rows_get(samples, length, first + done, count, result), count,
                          length, tapered, result);
        }
        kernels->turn32(spectra + filter->first, length, height, filter->gates, out + first, rows);
    }
    return TB_OK;
}

Status mfilter_run(Arena *scratch, const MatchedFilter *filter, const SampleRows *samples,
                   size_t rows, Complex32 *out)
{
    if (!filter->references)
        return transform_beats(scratch, filter, samples, rows, out);
    const size_t width = filter->fft.plan ? 5 * filter->fft.length : filter->length;
    Complex32 *const memory = ARRAY(scratch, Complex32, FFT_TILE * width);
    Complex32 *const spare =
        ARRAY(scratch, Complex32, samples->make ? FFT_TILE * filter->length : 0);
    TRY(arena_check(scratch));
    if (filter->fft.plan)
        TRY(fft_check_room(&filter->fft));
    for (size_t row = 0; row < rows; row += FFT_TILE) {
        const size_t count = size_min(FFT_TILE, rows - row);
        const char *const tile = sample_rows_get(samples, filter->length, row, count, spare);
        if (filter->fft.plan)
            correlate_by_fft(filter, tile, count, rows, memory, out + row);
        else
            correlate_directly(filter, tile, count, rows, memory, out + row);
    }
    return TB_OK;
}
