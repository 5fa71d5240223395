/* Beats are a few tones, so each sample follows from the one before by about the same factor,
 * wherever it lies in the chirp. A wrong layout breaks that in a way of its own. */
#include "lib/signal/clean/beat_checks.h"

/* Sums over pairs of samples (a, b). */
typedef struct {
    Complex product; /* of b conj(a) */
    double power;    /* of the mean of both */
} Steps;

static void add_step(Steps *steps, Complex a, Complex b)
{
    steps->product += b * conj(a);
    steps->power += 0.5 * (norm2(a) + norm2(b));
}

static Complex factor_of(Steps steps)
{
    return steps.power > 0 ? steps.product / steps.power : 0;
}

typedef struct {
    Steps inside[2];  /* from even and from odd samples */
    Steps middle;     /* across the middle of a chirp */
    Steps beside;     /* just before and after it: slow leakage may outweigh the beats elsewhere */
    Steps between[2]; /* from the end of an even or an odd channel to the start of the next */
    Steps squares;    /* of each sample with its conjugate, which is 0 if I and Q are a beat's */
    Steps slopes;     /* the same of the differences */
    Steps bends;      /* and of the second differences */
} Survey;

static Survey survey(const Cube *cube)
{
    enum { MOST_PULSES = 16 };
    const size_t length = cube->samples;
    Survey found = {0};
    for (size_t c = 0; c < cube->channels; c++) {
        Complex mean = 0;
        const Complex32 *const first = cube->data + c * cube->pulses * length;
        const size_t pulses = size_min(cube->pulses, MOST_PULSES);
        for (size_t i = 0; i < pulses * length; i++)
            mean += first[i] / (double)(pulses * length);
        for (const Complex32 *x = first; x < first + pulses * length; x += length) {
            for (size_t l = 0; l + 1 < length; l++) {
                add_step(&found.inside[l % 2], x[l] - mean, x[l + 1] - mean);
                add_step(&found.squares, conj(x[l] - mean), x[l] - mean);
                add_step(&found.slopes, conj(x[l + 1] - x[l]), x[l + 1] - x[l]);
                const Complex bend = l > 0 ? x[l - 1] - 2 * x[l] + x[l + 1] : 0;
                add_step(&found.bends, conj(bend), bend);
            }
            add_step(&found.middle, x[length / 2 - 1] - mean, x[length / 2] - mean);
            for (size_t l = length / 2 - 2; l <= length / 2; l += 2)
                add_step(&found.beside, x[l] - mean, x[l + 1] - mean);
            if (c + 1 < cube->channels)
                add_step(&found.between[c % 2], x[length - 1] - mean,
                         x[cube->pulses * length] - mean);
        }
    }
    return found;
}

Phrase beats_check_layout(const Cube *cube, bool mirrored)
{
    const double clear = 0.5, same = 0.15, other = 0.5; /* of factors */
    if (cube->samples < 16 || cube->channels * cube->pulses < 64)
        return (Phrase){""};
    const Survey found = survey(cube);
    const Complex even = factor_of(found.inside[0]), odd = factor_of(found.inside[1]);
    const Complex usual = (even + odd) / 2;
    /* Leakage that makes under two turns in a chirp is not round either, so then its bends tell;
     * or beside strong echoes, their slopes. */
    const bool slow = cabs(usual - 1) * (double)cube->samples < 4 * PI;
    const double flatness =
        slow ? cabs(factor_of(found.bends))
             : fmin(cabs(factor_of(found.squares)), cabs(factor_of(found.slopes)));
    if (cabs(even - odd) > 2 * same || flatness > 2 * same)
        return phrase("I and Q do not pair up as a beat's do: check the lanes in --format dca1000 "
                      "or dca1000-4lane, and whether the samples are plain ci16_le, or real");
    if (cabs(usual) < clear)
        return (Phrase){""};
    const Complex middle = factor_of(found.middle);
    if (cabs(middle - usual) > other && cabs(middle - factor_of(found.beside)) > same)
        return phrase(
            "each chirp breaks in its middle: the capture may hold %zu samples a chirp, not %zu",
            cube->samples / 2, cube->samples);
    if (cabs(factor_of(found.between[0]) - usual) < same &&
        cabs(factor_of(found.between[1]) - usual) > other)
        return phrase("every second channel goes on where the last ended: the capture may hold %zu "
                      "samples a chirp, not %zu",
                      2 * cube->samples, cube->samples);
    const double turn = carg(mirrored ? conj(usual) : usual) / (2 * PI);
    const double alone = 0.8; /* or else there are strong echoes elsewhere too */
    if (cabs(usual) > alone && turn < -0.02 && turn > -0.35)
        return phrase("the echoes lie mostly at the far end of the range, as they do when I and Q "
                      "are swapped: if nothing strong is that far, %s --swap-iq",
                      mirrored ? "turn that round with" : "give");
    return (Phrase){""};
}

double beats_lost(const Cube *cube)
{
    enum { STRIDE = 16 }; /* a packet holds many times as many */
    size_t most = 0;
    for (size_t c = 0; c < cube->channels; c++) {
        size_t holes = 0;
        for (size_t q = 0; q < cube->pulses; q++) {
            const Complex32 *const x = cube->data + (c * cube->pulses + q) * cube->samples;
            size_t run = 0;
            for (size_t l = 0; l + STRIDE <= cube->samples && run < STRIDE; l += STRIDE)
                for (run = 0; run < STRIDE && x[l + run] == 0;)
                    run++;
            holes += run == STRIDE;
        }
        if (holes < cube->pulses) /* or else the channel is dead */
            most = size_max(most, holes);
    }
    return (double)most / (double)cube->pulses;
}
