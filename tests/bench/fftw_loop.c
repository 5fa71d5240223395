/* The limit of the FMCW path: for a frame of int16 samples that is in memory, both windows and
 * transforms and the power map, with FFTW's best plan and nothing else. Prints frames a second.
 * Usage: fftw_loop CHANNELS CHIRPS SAMPLES FRAMES */
#include <fftw3.h>
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

#include "lib/base/clock.h"

typedef struct {
    size_t channels, chirps, samples;
    int16_t *words;       /* [chirps, channels, samples, 2] */
    float *taper, *plane; /* [chirps, samples, 2] */
    float *map;           /* [chirps, samples] */
    fftwf_plan plan;
} Loop;

static void run_frame(const Loop *loop)
{
    const size_t width = 2 * loop->samples, cells = loop->chirps * loop->samples;
    float *restrict const plane = loop->plane, *restrict const map = loop->map;
    for (size_t i = 0; i < cells; i++)
        map[i] = 0;
    for (size_t c = 0; c < loop->channels; c++) {
        for (size_t q = 0; q < loop->chirps; q++) {
            const int16_t *const chirp = loop->words + (q * loop->channels + c) * width;
            for (size_t i = 0; i < width; i++)
                plane[q * width + i] = (float)chirp[i] * loop->taper[q * width + i];
        }
        fftwf_execute(loop->plan);
        for (size_t i = 0; i < cells; i++)
            map[i] += plane[2 * i] * plane[2 * i] + plane[2 * i + 1] * plane[2 * i + 1];
    }
}

static double hann(size_t i, size_t length)
{
    return 0.5 - 0.5 * cos(2 * M_PI * (double)i / (double)length);
}

int main(int argc, char **argv)
{
    if (argc != 5)
        return 2;
    Loop loop = {strtoul(argv[1], NULL, 10), strtoul(argv[2], NULL, 10),
                 strtoul(argv[3], NULL, 10)};
    const size_t frames = strtoul(argv[4], NULL, 10), parts = 2 * loop.chirps * loop.samples;
    loop.words = fftwf_malloc(loop.channels * parts * sizeof *loop.words);
    loop.taper = fftwf_alloc_real(parts);
    loop.plane = fftwf_alloc_real(parts);
    loop.map = fftwf_alloc_real(parts / 2);
    if (!loop.words || !loop.taper || !loop.plane || !loop.map)
        return 1;
    fftwf_complex *const plane = (fftwf_complex *)loop.plane;
    loop.plan = fftwf_plan_dft_2d((int)loop.chirps, (int)loop.samples, plane, plane, FFTW_FORWARD,
                                  FFTW_MEASURE);
    for (size_t i = 0; i < loop.channels * parts; i++)
        loop.words[i] = (int16_t)(i * i % 2003);
    for (size_t i = 0; i < parts; i++)
        loop.taper[i] = (float)(hann(i / 2 / loop.samples, loop.chirps) *
                                hann(i / 2 % loop.samples, loop.samples));
    const double start = clock_seconds();
    for (size_t frame = 0; frame < frames; frame++)
        run_frame(&loop);
    printf("%g\n", (double)frames / (clock_seconds() - start));
    return !(loop.map[0] > 0);
}
