#include "lib/signal/clean/dc_offset.h"

#include "lib/linalg/matrix.h"

/* A mean of fewer values says too little. */
enum { FEWEST_VALUES = 16 };

/* How often a fluctuating signal may pass for an offset. */
#define FALSE_OFFSET 1e-7

/* The means count as common if their common part holds this share of their energy. */
#define COMMON_SHARE 0.9

/* A direction is within the offset's beam if it explains this share of it. */
#define HALF_POWER 0.5

static Complex mean_of(const Complex32 *x, size_t length)
{
    Complex sum = 0;
    for (size_t i = 0; i < length; i++)
        sum += x[i];
    return sum / (double)length;
}

Status offset_find(Arena *arena, const Cube *cube, Complex32 **offset)
{
    const size_t channels = cube->channels, length = cube->pulses;
    *offset = NULL;
    if (cube_count(cube) != channels * length || channels < 2 || length < FEWEST_VALUES)
        return TB_OK;
    Complex32 *const means = ARRAY(arena, Complex32, channels);
    Complex *const beam = ZEROS(arena, Complex, length);
    TRY(arena_check(arena));
    Complex common = 0;
    double still = 0;
    double moving = 0;
    for (size_t c = 0; c < channels; c++) {
        const Complex32 *const x = cube->data + c * length;
        means[c] = (Complex32)mean_of(x, length);
        still += norm2(means[c]);
        common += means[c];
        for (size_t q = 0; q < length; q++) {
            beam[q] += x[q] - means[c];
            moving += norm2(x[q] - means[c]);
        }
    }
    /* The F test of the boresight beam's mean against its variance. */
    const double n = (double)length, variance = energy(beam, length) / n;
    const bool steady = norm2(common) > variance * expm1(-log(FALSE_OFFSET) / (n - 1));
    /* Whatever fluctuates scatters the means, which must not count against their being equal. */
    const double scatter = (moving / n - variance / (double)channels) / n;
    if (steady && norm2(common) / (double)channels > COMMON_SHARE * (still - 2 * scatter))
        *offset = means;
    return TB_OK;
}

Status offset_remove(const Cube *cube)
{
    /* The mean takes one dimension from the noise too. Among few snapshots that gap would make the
     * rest of the noise count as targets. */
    const size_t length = cube->pulses * cube->samples;
    const size_t fewest = size_max(FEWEST_VALUES, 2 * cube->channels);
    if (length < fewest)
        return FAIL(TB_BAD_BLOCK,
                    "--dc remove needs %zu values of each channel, but there are %zu: make the "
                    "blocks longer with --pulses",
                    fewest, length);
    for (size_t row = 0; row < cube->ranges * cube->channels; row++) {
        Complex32 *const x = cube->data + row * length;
        const Complex32 mean = (Complex32)mean_of(x, length);
        for (size_t i = 0; i < length; i++)
            x[i] -= mean;
    }
    return TB_OK;
}

Status offset_mimics(Arena *scratch, const Response *response, const Complex *offset,
                     Direction direction, bool *mimics)
{
    const size_t channels = response->channels;
    const ArenaMark mark = scratch->top;
    Complex *const work = ARRAY(scratch, Complex, response_work_size(response));
    Complex *const f = ARRAY(scratch, Complex, channels);
    TRY(arena_check(scratch));
    response_vector(response, direction, work, f);
    *mimics = norm2(inner_product(f, offset, channels)) >
              HALF_POWER * energy(f, channels) * energy(offset, channels);
    arena_rewind(scratch, mark);
    return TB_OK;
}
