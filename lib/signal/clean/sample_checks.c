#include "lib/signal/clean/sample_checks.h"

#include <stdlib.h>

#include "lib/base/sorted.h"

bool looks_wrapped(const Cube *cube)
{
    const float *const parts = (const float *)cube->data;
    size_t quarters[4] = {0};
    for (size_t i = 0; i < 2 * cube_count(cube); i++) {
        if (!(parts[i] >= 0 && parts[i] <= UINT16_MAX) || parts[i] != floorf(parts[i]))
            return false;
        quarters[(size_t)parts[i] >> 14] += parts[i] > 0;
    }
    return size_min(quarters[0], quarters[3]) >
           2 * (quarters[1] + quarters[2]) + cube_count(cube) / 20 + 3;
}

/* A clipped signal piles up at its extremes; a sound one thins out towards them. */
static Phrase check_clipping(const Cube *cube)
{
    const float *const parts = (const float *)cube->data;
    const size_t count = 2 * cube_count(cube);
    float low = 0, high = 0;
    for (size_t i = 0; i < count; i++) {
        low = parts[i] < low ? parts[i] : low;
        high = parts[i] > high ? parts[i] : high;
    }
    const float band = 0.01F * (high - low);
    size_t at_rail = 0, beside = 0;
    for (size_t i = 0; i < count; i++) {
        const bool extreme = (parts[i] == low && low < 0) || (parts[i] == high && high > 0);
        at_rail += extreme;
        beside += !extreme && (parts[i] < low + band || parts[i] > high - band);
    }
    const bool coarse = high - low < 64 && high == floorf(high);
    if (coarse || at_rail < 16 + count / 2000 || at_rail < beside || beside == 0)
        return (Phrase){""};
    return phrase("%.2g%% of the values sit at %g or %g, so the recording is clipped: lower the "
                  "receiver's gain, and expect false targets",
                  100 * (double)at_rail / (double)count, (double)low, (double)high);
}

static Status check_channels(Arena *scratch, const Cube *cube, Phrase *doubt)
{
    const size_t length = cube->pulses * cube->samples;
    double *const powers = ZEROS(scratch, double, cube->channels);
    TRY(arena_check(scratch));
    for (size_t row = 0; row < cube->ranges * cube->channels; row++) {
        /* A channel that is stuck at one value is dead too. */
        const Complex32 *const x = cube->data + row * length;
        double sum = 0, moving = 0;
        for (size_t i = 0; i < length; i++) {
            sum += norm2(x[i]);
            moving += x[i] != x[0];
        }
        powers[row % cube->channels] += moving > 0 || length < 16 ? sum : 0;
    }
    double *const sorted = COPY(scratch, double, powers, cube->channels);
    TRY(arena_check(scratch));
    qsort(sorted, cube->channels, sizeof *sorted, compare_doubles);
    Phrase list = {""};
    const double weakest = (cube->ranges * length < 8 ? 1e-8 : 1e-3) * sorted[cube->channels / 2];
    enum { MOST_NAMED = 10 };
    size_t dead = 0;
    for (size_t c = 0; c < cube->channels; c++)
        if (powers[c] < weakest && dead++ < MOST_NAMED)
            list = phrase("%s%s%zu", list.text, list.text[0] ? ", " : "", c);
    if (dead > MOST_NAMED)
        list = phrase("%s and %zu more", list.text, dead - MOST_NAMED);
    *doubt = list.text[0]
                 ? phrase("dead channel: %s (from 0) is stuck or 30 dB below the others, which "
                          "biases every angle; take the element out of the radar and the file",
                          list.text)
                 : list;
    return TB_OK;
}

/* The share of the energy that stays the same along the samples, or along the pulses. */
static double steady_share(const Cube *cube, bool along_samples)
{
    const size_t length = along_samples ? cube->samples : cube->pulses;
    const size_t lines = along_samples ? cube->pulses : cube->samples;
    const size_t step = along_samples ? 1 : cube->samples, next = along_samples ? cube->samples : 1;
    double steady = 0, all = 0;
    for (size_t line = 0; line < lines; line++) {
        Complex sum = 0;
        for (size_t i = 0; i < length; i++) {
            sum += cube->data[line * next + i * step];
            all += norm2(cube->data[line * next + i * step]);
        }
        steady += norm2(sum) / (double)length;
    }
    return all > 0 ? steady / all : 0;
}

static bool is_hermitian(const Cube *cube)
{
    const size_t n = cube->channels;
    bool same = n > 2 && cube->pulses == n && cube_count(cube) == n * n;
    for (size_t i = 0; same && i < n * n; i++)
        same = norm2(cube->data[i] - conjf(cube->data[i % n * n + i / n])) <=
               1e-8 * norm2(cube->data[i]);
    return same;
}

Status samples_check(Arena *scratch, const Cube *cube, bool beats, Phrase doubts[DOUBTS])
{
    doubts[DOUBT_CLIPPED] = check_clipping(cube);
    /* Still objects repeat from chirp to chirp, but oscillate within one. */
    const bool turned = beats && size_min(cube->pulses, cube->samples) >= 16 &&
                        steady_share(cube, true) > 0.2 + 2 * steady_share(cube, false);
    doubts[DOUBT_TURNED] =
        phrase("%s", turned ? "the signal is steadier along sample than along pulse: "
                              "are they in the wrong order in --axes?"
                            : "");
    doubts[DOUBT_COVARIANCE] =
        phrase("%s", is_hermitian(cube) ? "the block is a Hermitian matrix: if it "
                                          "is a covariance, give --covariance"
                                        : "");
    return check_channels(scratch, cube, &doubts[DOUBT_DEAD]);
}
