#include "lib/solver/warm_start.h"

#include <string.h>

/* The duality gap to start with, in units of how far the guess may be from the optimum. Without
 * multipliers it errs on the wide side: too narrow a gap puts z near the edges of its cones. */
#define COLD_GAP 4
#define WARM_GAP 1.5

static double tail_length(const double *cone, size_t dimension)
{
    double sum = 0;
    for (size_t k = 1; k < dimension; k++)
        sum += square(cone[k]);
    return sqrt(sum);
}

/* Raise each head to a share `slack` of `size`, or of its tail, above that tail; or leave it
 * higher. */
static void raise_heads(const ConeRun *run, double size, double slack, const Start *start)
{
    for (size_t i = 0; i < run->count; i++) {
        double *const cone = start->s + run->offset + i * run->dimension;
        const double tail = tail_length(cone, run->dimension);
        cone[0] = fmax(cone[0], tail + slack * fmax(size, tail));
        start->sizes[run->first + i] = size;
    }
}

static double limit_of(const NormProgram *program, size_t measure)
{
    return measure == program->objective ? program->expected : program->bound[measure];
}

/* The floor can be no higher than any limit that stands on it. */
static double floor_size(const NormProgram *program)
{
    double size = INFINITY;
    for (size_t f = 0; f < MEASURES; f++) {
        const Family *const family = &program->family[f];
        const double together = family->norm == NORM_LINF ? 1 : (double)program->blocks;
        if (family->floored && family->count > 0)
            size = fmin(size, limit_of(program, f) / together);
    }
    return size;
}

static Status evaluate(const Layout *layout, const double *h, const Start *start)
{
    TRY(layout_apply(layout, start->x, start->s));
    for (size_t i = 0; i < layout->cones.size; i++)
        start->s[i] += h[i];
    return TB_OK;
}

/* The floors follow from the blocks, and the moduli from both. Then every cone gets its room. */
static Status fill_primal(const Layout *layout, const double *h, const Start *start)
{
    const NormProgram *const program = layout->program;
    const ConeRun *const floors = &layout->floors;
    const double slack = program->slack;
    start->x[layout->objective] = (1 + slack) * program->expected;
    if (floors->count) {
        TRY(evaluate(layout, h, start));
        raise_heads(floors, floor_size(program), slack, start);
        for (size_t block = 0; block < floors->count; block++)
            start->x[block * layout->width + layout->pairs] =
                start->s[floors->offset + block * floors->dimension];
    }
    TRY(evaluate(layout, h, start));
    for (size_t f = 0; f < MEASURES; f++) {
        const ConeRun *const entries = &layout->entries[f];
        const size_t points = layout_l1_points(layout, f);
        if (points > 0)
            raise_heads(entries, limit_of(program, f) / (double)program->blocks, slack, start);
        for (size_t entry = 0; points > 0 && entry < entries->count; entry++) {
            const double modulus = start->s[entries->offset + entry * entries->dimension];
            start->x[layout->moduli[f] + entry] = modulus;
            start->s[layout->limits[f].offset + entry % points] -= modulus;
        }
        /* A sum that is too large gets room in proportion, like a tail. */
        for (size_t g = 0; g < points; g++) {
            double *const room = &start->s[layout->limits[f].offset + g];
            *room = fmax(*room, -slack * *room);
        }
        raise_heads(&layout->limits[f], limit_of(program, f), slack, start);
    }
    return TB_OK;
}

/* z points against s, as on the central path. Its head is the multiplier, or as much more as
 * makes the product of the two mu. */
static void oppose(const ConeRun *run, size_t index, double mu, double multiplier,
                   const Start *start)
{
    const size_t at = run->offset + index * run->dimension;
    const double *const s = start->s + at;
    const double determinant = square(s[0]) - square(tail_length(s, run->dimension));
    const double by = fmax(mu / determinant, multiplier / s[0]);
    start->z[at] = by * s[0];
    for (size_t k = 1; k < run->dimension; k++)
        start->z[at + k] = -by * s[k];
}

static Status fill_dual(Arena *arena, const Layout *layout, const NormSolution *guess,
                        const Start *start)
{
    const NormProgram *const program = layout->program;
    const double gap = guess->price[program->objective] > 0 ? WARM_GAP : COLD_GAP;
    const double mu = gap * program->slack * program->expected / (double)layout->cones.count;
    for (size_t f = 0; f < MEASURES; f++) {
        const size_t count = program->family[f].count;
        for (size_t g = 0; g < count; g++)
            oppose(&layout->limits[f], g, mu, guess->points[f][g].multiplier, start);
        for (size_t entry = 0; entry < layout_l1_points(layout, f) * program->blocks; entry++)
            oppose(&layout->entries[f], entry, mu, guess->points[f][entry % count].multiplier,
                   start);
    }
    if (layout->length.count)
        oppose(&layout->length, 0, mu, guess->price[LENGTH], start);
    if (layout->floors.count == 0)
        return TB_OK;
    /* A floor's multiplier balances the pull of the residuals on it. */
    double *const pull = ARRAY(arena, double, layout->variables);
    TRY(arena_check(arena));
    TRY(layout_adjoint(layout, start->z, pull));
    for (size_t block = 0; block < program->blocks; block++)
        oppose(&layout->floors, block, mu, fmax(-pull[block * layout->width + layout->pairs], 0),
               start);
    return TB_OK;
}

Status start_create(Arena *arena, const Layout *layout, const double *h, const NormSolution *guess,
                    Start *start)
{
    const NormProgram *const program = layout->program;
    *start = (Start){.x = ZEROS(arena, double, layout->variables),
                     .s = ZEROS(arena, double, layout->cones.size),
                     .z = ZEROS(arena, double, layout->cones.size),
                     .sizes = ARRAY(arena, double, layout->cones.count)};
    TRY(arena_check(arena));
    for (size_t block = 0; block < program->blocks; block++)
        memcpy(start->x + block * layout->width, guess->x + block * program->size,
               layout->pairs * sizeof *start->x);
    TRY(fill_primal(layout, h, start));
    return fill_dual(arena, layout, guess, start);
}
