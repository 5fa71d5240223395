#include "lib/estimate/quality/mimo_ghosts.h"

#include "lib/linalg/matrix.h"

double ghost_share(const TestSetup *setup)
{
    if (!setup->tolerance.stated)
        return ORDINARY_GHOST;
    const double ratio =
        tolerance_variance(setup->tolerance) / tolerance_variance(ORDINARY_TOLERANCE);
    return fmin(ORDINARY_GHOST * ratio, POOR_SHARE);
}

/* One array's part of every target's response. */
typedef struct {
    size_t size;
    Complex *vectors; /* [targets, size] */
} Side;

typedef struct {
    const BlockStatistics *statistics;
    const Model *model;
    const Assessment *assessment;
    Side sides[2];
} Scene;

static double difference(const Side *side, size_t k, size_t l)
{
    const Complex *const a = side->vectors + k * side->size;
    const Complex *const b = side->vectors + l * side->size;
    const double lengths = energy(a, side->size) * energy(b, side->size);
    return lengths > 0 ? 1 - norm2(inner_product(a, b, side->size)) / lengths : 0;
}

/* Whether errors of array `erring` can have made target k. */
static bool is_ghost(const Scene *scene, size_t erring, size_t k)
{
    const Assessment *const assessment = scene->assessment;
    const double *const gains = assessment->gains;
    const double antennas = (double)scene->sides[erring].size;
    const bool faint = gains[k] < ghost_share(scene->statistics->setup) *
                                      fmax(MANY_ANTENNAS / antennas, 1) * assessment->exposed;
    const double level =
        assessment->variance + assessment->misfit / fmax(assessment->inside_freedom, 1);
    /* Two responses are the same unless their difference dominates one number of the residual. For
     * a faint target they must be more alike than not, and for any other as alike as a good fit. */
    const double most = fmin(DOMINANCE * level / gains[k], faint ? 0.5 : POOR_SHARE);
    double members = 1;
    bool has_stronger = false;
    for (size_t l = 0; l < scene->model->count; l++)
        if (l != k && difference(&scene->sides[1 - erring], k, l) < most) {
            members++;
            has_stronger |= gains[l] > gains[k];
        }
    /* Each member takes an amplitude, and one real number for its place. */
    const double spare = antennas - 1.5 * members;
    return has_stronger && spare < (faint ? FEWEST_SPARE : 0);
}

Status ghosts_find(Arena *scratch, const BlockStatistics *statistics, const Model *model,
                   const Assessment *assessment, uint64_t *ghosts)
{
    const Response *const response = statistics->setup->antennas;
    const size_t tx = response->waveforms, rx = response->rx.count, count = model->count;
    *ghosts = 0;
    if (tx == 1 || rx == 1 || count < 2 || ghost_share(statistics->setup) == 0)
        return TB_OK;
    const ArenaMark mark = scratch->top;
    const Scene scene = {
        statistics,
        model,
        assessment,
        {{tx, ARRAY(scratch, Complex, count * tx)}, {rx, ARRAY(scratch, Complex, count * rx)}}};
    Complex *const work = ARRAY(scratch, Complex, response_work_size(response));
    TRY(arena_check(scratch));
    for (size_t k = 0; k < count; k++)
        response_factors(response, model->at[k], work, scene.sides[0].vectors + k * tx,
                         scene.sides[1].vectors + k * rx);
    for (size_t k = 0; k < count; k++)
        *ghosts |= (uint64_t)(is_ghost(&scene, 0, k) || is_ghost(&scene, 1, k)) << k;
    arena_rewind(scratch, mark);
    return TB_OK;
}
