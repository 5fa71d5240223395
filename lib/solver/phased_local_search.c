/* A tabu search, block by block: take the step that leaves the least sum of ratio^p, even if that
 * is worse, and leave its unknown alone for a while, so that the search does not fall back. */
#include <string.h>

#include "lib/solver/phased.h"

/* Steps without a new best before the search gives up: so many for each unknown, up to a most. And
 * the longest that an unknown rests. */
enum { PATIENCE = 6, MOST_PATIENCE = 150, LONGEST_REST = 12 };

/* Blocks that meet are each searched so often. */
enum { SWEEPS = 3 };

/* p = 2^doublings is the largest up to this for which one step changes a term less than e^REACH
 * times. Points whose term cannot come within e^-HORIZON of the largest are not looked at. */
enum { MOST_DOUBLINGS = 7, LEAST_DOUBLINGS = 2 };
#define REACH 2.0
#define HORIZON 5.0

/* One block's points of one family. */
typedef struct {
    Norm norm;
    double limit;
    const Complex *const *rows;
    size_t count;
    Complex *residuals;
    double *ratios; /* as excess_of found them last */
    double *others; /* the other blocks' part of each norm, as norm_add builds it up */
} Slice;

typedef struct {
    const PhasedProgram *program;
    double modulus, floor;
    Slice slices[LENGTH];
    Complex *x;    /* [size] */
    Complex *move; /* [2, size]: what a step up, and one down, adds to each unknown */
    double *costs; /* [size, 2] */
    size_t *rests_until, *current;
} Search;

static Complex unknown_of(const Search *search, size_t code)
{
    return search->modulus * phasor((double)code / (double)search->program->levels);
}

static void set_code(const Search *search, size_t i, size_t code)
{
    const size_t levels = search->program->levels, size = search->program->size;
    search->current[i] = code;
    search->x[i] = unknown_of(search, code);
    search->move[i] = unknown_of(search, code + 1) - search->x[i];
    search->move[size + i] = unknown_of(search, code + levels - 1) - search->x[i];
}

static inline double ratio_of(const Search *search, const Slice *slice, size_t g, Complex residual)
{
    const double total = norm_add(slice->norm, slice->others[g], norm2(residual) + search->floor);
    return norm_finish(slice->norm, total) / slice->limit;
}

static double excess_of(const Search *search)
{
    double highest = 0;
    for (const Slice *slice = search->slices; slice < search->slices + search->program->families;
         slice++)
        for (size_t g = 0; g < slice->count; g++) {
            const double ratio = ratio_of(search, slice, g, slice->residuals[g]);
            slice->ratios[g] = ratio;
            highest = ratio > highest ? ratio : highest;
        }
    return highest;
}

/* Make the slices of one block of the range. */
static Status look_at(Arena *scratch, Search *search, BlockRange range, size_t index,
                      const size_t *codes)
{
    const PhasedProgram *const program = search->program;
    for (size_t f = 0; f < program->families; f++) {
        const Family *const family = &program->family[f];
        const PointRange points = family_points(family, range.first + index);
        Slice *const slice = &search->slices[f];
        *slice = (Slice){family->norm,
                         program->limit[f],
                         family->rows + points.first,
                         points.count,
                         ARRAY(scratch, Complex, points.count),
                         ARRAY(scratch, double, points.count),
                         ZEROS(scratch, double, points.count)};
        TRY(arena_check(scratch));
        /* This block comes last, so that its residuals and codes stay. */
        for (size_t turn = family->norm == NORM_LINF ? range.count : 1; turn <= range.count;
             turn++) {
            const size_t block = (index + turn) % range.count;
            for (size_t i = 0; i < program->size; i++)
                set_code(search, i, codes[block * program->size + i]);
            phased_residuals(program, f, range.first + block, search->x, slice->residuals);
            for (size_t g = 0; block != index && g < points.count; g++)
                slice->others[g] = norm_add(slice->norm, slice->others[g],
                                            norm2(slice->residuals[g]) + search->floor);
        }
    }
    return TB_OK;
}

/* One point's terms. Except in the l1 norm, a squared ratio needs no root. */
static void add_costs(const Search *search, const Slice *slice, size_t g, double highest,
                      int doublings)
{
    const size_t size = search->program->size;
    if (slice->norm != NORM_L1) {
        kernels->add_move_costs(slice->rows[g], search->move, size, slice->residuals[g],
                                slice->others[g] + search->floor,
                                1 / square(highest * slice->limit), doublings - 1, search->costs);
        return;
    }
    for (size_t k = 0; k < 2 * size; k++) {
        const Complex step = slice->rows[g][k / 2] * search->move[k % 2 * size + k / 2];
        search->costs[k] += phased_power(
            ratio_of(search, slice, g, slice->residuals[g] + step) / highest, doublings);
    }
}

/* The sum of the terms that each step would leave. */
static void price_steps(const Search *search, double highest)
{
    const size_t size = search->program->size;
    const double step = cabs(search->move[0]) / highest;
    double reach = 0;
    for (const Slice *slice = search->slices; slice < search->slices + search->program->families;
         slice++)
        reach = fmax(reach, slice->count ? step / slice->limit : 0);
    const int doublings = (int)clamp(log2(REACH / reach), LEAST_DOUBLINGS, MOST_DOUBLINGS);
    memset(search->costs, 0, 2 * size * sizeof *search->costs);
    for (const Slice *slice = search->slices; slice < search->slices + search->program->families;
         slice++) {
        const double least = highest * (exp(-HORIZON / (1 << doublings)) - step / slice->limit);
        for (size_t g = 0; g < slice->count; g++) {
            if (slice->ratios[g] >= least)
                add_costs(search, slice, g, highest, doublings);
        }
    }
}

static void take_best_step(const Search *search, size_t now, Random *random)
{
    const size_t size = search->program->size, levels = search->program->levels;
    size_t best = SIZE_MAX;
    for (size_t k = 0; k < 2 * size; k++)
        if (search->rests_until[k / 2] <= now &&
            (best == SIZE_MAX || search->costs[k] < search->costs[best]))
            best = k;
    if (best == SIZE_MAX)
        return;
    const size_t i = best / 2, way = best % 2;
    for (const Slice *slice = search->slices; slice < search->slices + search->program->families;
         slice++)
        for (size_t g = 0; g < slice->count; g++)
            slice->residuals[g] += slice->rows[g][i] * search->move[way * size + i];
    set_code(search, i, (search->current[i] + (way == 0 ? 1 : levels - 1)) % levels);
    search->rests_until[i] = now + 2 + random_bits(random) % size_min(LONGEST_REST, size / 3 + 1);
}

/* Search the block that was looked at, and leave its best codes. */
static void search_block(const Search *search, double enough, size_t patience, Random *random,
                         size_t *codes)
{
    const size_t size = search->program->size;
    memset(search->rests_until, 0, size * sizeof *search->rests_until);
    double excess = excess_of(search), best = excess;
    for (size_t now = 0, idle = 0; best > enough && idle < patience; now++, idle++) {
        price_steps(search, excess);
        take_best_step(search, now, random);
        excess = excess_of(search);
        if (excess < best * (1 - 1e-9)) {
            best = excess;
            idle = 0;
            memcpy(codes, search->current, size * sizeof *codes);
        }
    }
}

Status phased_local_search(Arena *scratch, const PhasedProgram *program, BlockRange range,
                           double modulus, double enough, Random *random, size_t *codes,
                           double *excess)
{
    const size_t size = program->size, sweeps = range.count > 1 ? SWEEPS : 1;
    const size_t patience = size_min(PATIENCE * size, MOST_PATIENCE) / (sweeps * sweeps) + 1;
    const ArenaMark outer = scratch->top;
    Search search = {.program = program,
                     .modulus = modulus,
                     .floor = square(program->spread * modulus) * (double)size,
                     .x = ARRAY(scratch, Complex, size),
                     .move = ARRAY(scratch, Complex, 2 * size),
                     .costs = ARRAY(scratch, double, 2 * size),
                     .rests_until = ARRAY(scratch, size_t, size),
                     .current = ARRAY(scratch, size_t, size)};
    TRY(arena_check(scratch));
    const ArenaMark inner = scratch->top;
    *excess = 0;
    /* The sweep after the last only measures. */
    for (size_t sweep = 0; sweep <= sweeps; sweep++)
        for (size_t index = 0; index < range.count; index++) {
            TRY(look_at(scratch, &search, range, index, codes));
            if (sweep < sweeps)
                search_block(&search, enough, patience, random, codes + index * size);
            else
                *excess = fmax(*excess, excess_of(&search));
            arena_rewind(scratch, inner);
        }
    arena_rewind(scratch, outer);
    return TB_OK;
}
