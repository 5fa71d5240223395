#include "lib/design/expected_errors.h"

#include <stdlib.h>

#include "lib/base/sorted.h"
#include "lib/base/threads.h"
#include "lib/linalg/matrix.h"

/* Directions to a lobe, and at least so many each way. A peak then reads at most 0.2 dB low. */
#define DENSITY 4
enum { FEWEST_POINTS = 11 };

/* The draws take about so many complex products in all. A large array gets few, but the largest of
 * its many lobes varies little. */
#define PRODUCTS 3e8
enum { FEWEST_DRAWS = 41, MOST_DRAWS = 1001 };

/* The steering vectors of so many directions are made at a time, and shared by all draws. */
enum { CHUNK = 256 };

typedef struct {
    const DesignGeometry *geometry;
    const Design *design;
    Tolerance tolerance;
    Norm norm;
    size_t count;      /* of directions in the chunk */
    Complex *steering; /* [count, elements] */
    Complex *ideal;    /* [count, V]; zeros for the sidelobes */
    double *worst;     /* [draws] */
} Draws;

double expected_spread(const DesignGeometry *geometry)
{
    const double antennas = geometry->real.parts && !geometry->passive ? 2 : 1;
    return geometry->tolerance.stated ? sqrt(antennas * tolerance_variance(geometry->tolerance))
                                      : 0;
}

/* conj(E) with each row times its element's factor. */
static Status draw_weights(Arena *scratch, const Draws *draws, size_t draw, Complex *weights)
{
    const DesignGeometry *const geometry = draws->geometry;
    const Antennas *const parts = geometry->real.parts;
    const size_t first = parts ? parts[0].count : geometry->real.count;
    const size_t second = parts ? parts[1].count : 0;
    const size_t waveforms = geometry->ideal.count;
    Complex *const gains = ARRAY(scratch, Complex, first + second);
    TRY(arena_check(scratch));
    Random random = random_create(0, draw);
    tolerance_draw(&random, draws->tolerance, first + second, gains);
    if (geometry->passive)
        gains[0] = 1;
    for (size_t m = 0; m < geometry->real.count; m++) {
        const Complex gain = second ? gains[m / second] * gains[first + m % second] : gains[m];
        for (size_t v = 0; v < waveforms; v++)
            weights[m * waveforms + v] = gain * conj(draws->design->weights[m * waveforms + v]);
    }
    return TB_OK;
}

static Status run_draw(void *context, size_t draw, Arena *scratch)
{
    const Draws *const draws = context;
    const size_t elements = draws->geometry->real.count, waveforms = draws->geometry->ideal.count;
    Complex *const weights = ARRAY(scratch, Complex, elements * waveforms);
    Complex *const pattern = ARRAY(scratch, Complex, draws->count * waveforms);
    TRY(draw_weights(scratch, draws, draw, weights));
    multiply(view(draws->steering, draws->count, elements), weights, waveforms, pattern);
    double worst = 0;
    for (size_t g = 0; g < draws->count; g++) {
        double total = 0;
        for (size_t i = g * waveforms; i < (g + 1) * waveforms; i++)
            total = norm_add(draws->norm, total, norm2(pattern[i] - draws->ideal[i]));
        worst = total > worst ? total : worst;
    }
    draws->worst[draw] = fmax(draws->worst[draw], norm_finish(draws->norm, worst));
    return TB_OK;
}

Status expected_worst(Arena *arena, const DesignGeometry *geometry, const Design *design,
                      Tolerance tolerance, size_t measure, double *median)
{
    const size_t elements = geometry->real.count, waveforms = geometry->ideal.count;
    const ArenaMark mark = arena->top;
    Directions grid;
    TRY(geometry_grid(arena, geometry, &geometry->regions[measure],
                      1 / (DENSITY * geometry->aperture), FEWEST_POINTS, &grid));
    const double affordable = PRODUCTS / (double)(grid.count * elements * waveforms + 1);
    const size_t count = (size_t)clamp(affordable, FEWEST_DRAWS, MOST_DRAWS) | 1;
    Draws draws = {.geometry = geometry,
                   .design = design,
                   .tolerance = tolerance,
                   .norm = measure == ERROR ? design->error_norm : design->sidelobe_norm,
                   .steering = ARRAY(arena, Complex, CHUNK * elements),
                   .ideal = ZEROS(arena, Complex, CHUNK * waveforms),
                   .worst = ZEROS(arena, double, count)};
    Complex *const work = ARRAY(arena, Complex, antennas_work_size(&geometry->real));
    TRY(arena_check(arena));
    for (size_t done = 0; done < grid.count; done += CHUNK) {
        draws.count = size_min(CHUNK, grid.count - done);
        for (size_t g = 0; g < draws.count; g++) {
            geometry_steering(geometry, grid.at[done + g], work, draws.steering + g * elements);
            if (measure == ERROR)
                geometry_ideal(geometry, grid.at[done + g], draws.ideal + g * waveforms);
        }
        TRY(parallel_for(count, run_draw, &draws));
    }
    qsort(draws.worst, count, sizeof *draws.worst, compare_doubles);
    *median = draws.worst[count / 2];
    arena_rewind(arena, mark);
    return TB_OK;
}
