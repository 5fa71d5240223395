#include "lib/design/phase_search.h"

#include <string.h>

#include "lib/base/threads.h"
#include "lib/design/pattern_peaks.h"

/* The first directions lie this many to a lobe, and at least so many each way across a region. */
#define FIRST_DENSITY 3
enum { FEWEST_IN_SECTOR = 9, FEWEST_OUTSIDE = 5 };

/* Peaks are sought as finely as the summary does, and added from this share of their limit on. */
#define PEAK_DENSITY 8
#define NOTABLE 0.985

/* The searches aim this far below the limits, for what lies between the directions. */
#define AIM 0.997

/* Passes over the columns that miss, each from a new start. After the first few, an excess above
 * HOPELESS will not come down to 1. */
enum { MOST_PASSES = 8, FEW_PASSES = 3, MOST_EXCHANGES = 8 };
#define HOPELESS 1.04

/* A column with at most so many bits in all has few settings to choose from. */
enum { FEW_BITS = 64 };

static size_t level_count(const PhaseSearch *phase_search)
{
    return (size_t)1 << phase_search->method->phase_bits;
}

static size_t code_count(const PhaseSearch *phase_search)
{
    return phase_search->geometry->real.count * phase_search->geometry->ideal.count;
}

static size_t nearest_code(const PhaseSearch *phase_search, double turns)
{
    const size_t levels = level_count(phase_search);
    return (size_t)round((turns - floor(turns)) * (double)levels) % levels;
}

Status phase_search_create(Arena *arena, const DesignGeometry *geometry, const Goal *goal,
                           const Method *method, const Complex *guide, PhaseSearch *phase_search)
{
    const size_t elements = geometry->real.count;
    *phase_search = (PhaseSearch){geometry, method, guide, .basis = {elements}};
    phase_search->weights = ARRAY(arena, Complex, code_count(phase_search));
    TRY(arena_check(arena));
    for (size_t f = 0; f < REGIONS; f++) {
        phase_search->points[f] = (Points){geometry, &phase_search->basis, f, method->norm[f]};
        Directions first = {0};
        if (goal_uses(goal, geometry, f))
            TRY(geometry_grid(arena, geometry, &geometry->regions[f],
                              geometry_step(geometry, FIRST_DENSITY),
                              f == ERROR ? FEWEST_IN_SECTOR : FEWEST_OUTSIDE, &first));
        points_add_to_all(&phase_search->points[f], first);
    }
    return TB_OK;
}

void phase_search_destroy(PhaseSearch *phase_search)
{
    for (size_t f = 0; f < REGIONS; f++)
        points_destroy(&phase_search->points[f]);
}

/* The weight of the guide that belongs to a code, as the solvers' unknown. */
static Complex guide_at(const PhaseSearch *phase_search, size_t code)
{
    const size_t elements = phase_search->geometry->real.count;
    return conj(phase_search->guide[code % elements * phase_search->geometry->ideal.count +
                                    code / elements]);
}

Status phase_search_first_setting(Arena *arena, const PhaseSearch *phase_search,
                                  PhaseSetting *setting)
{
    const size_t count = code_count(phase_search);
    *setting = (PhaseSetting){ARRAY(arena, size_t, count)};
    TRY(arena_check(arena));
    for (size_t k = 0; k < count; k++) {
        setting->codes[k] = nearest_code(phase_search, carg(guide_at(phase_search, k)) / (2 * PI));
        setting->modulus += norm2(guide_at(phase_search, k)) / (double)count;
    }
    setting->modulus = sqrt(setting->modulus);
    return TB_OK;
}

void phase_search_weights(const PhaseSearch *phase_search, const PhaseSetting *setting,
                          Complex *weights)
{
    const size_t elements = phase_search->geometry->real.count,
                 waveforms = phase_search->geometry->ideal.count;
    for (size_t k = 0; k < code_count(phase_search); k++)
        weights[k % elements * waveforms + k / elements] =
            setting->modulus *
            conj(phasor((double)setting->codes[k] / (double)level_count(phase_search)));
}

/* One start of one group of columns. */
typedef struct {
    size_t group;
    uint64_t seed;
    size_t *codes;
    double excess;
} Try;

typedef struct {
    PhaseSearch *phase_search;
    PhasedProgram program;
    PhaseSetting *setting;
    size_t groups, width; /* columns in a group */
    double *excess;       /* [groups], of the setting */
    size_t pass;
    Try *tries;
} Attempt;

/* A weight of the guide that is smaller than the modulus is the mean of two of full size. One of
 * them is taken by lot, and turned a little further so that full weights vary too. */
static double drawn_turns(const Attempt *attempt, size_t code, Random *random)
{
    const double shake = 0.1; /* circles */
    const Complex weight = guide_at(attempt->phase_search, code);
    const double apart = acos(fmin(cabs(weight) / attempt->setting->modulus, 1));
    return (carg(weight) + (random_bits(random) & 1 ? apart : -apart)) / (2 * PI) +
           shake * (random_uniform(random) - 0.5);
}

/* Pass 0 only mends the setting, pass 1 descends from it, and later ones start from the guide. */
static Status run_try(void *context, size_t index, Arena *scratch)
{
    const Attempt *const attempt = context;
    Try *const try = &attempt->tries[index];
    const BlockRange range = {try->group * attempt->width, attempt->width};
    const size_t count = range.count * attempt->program.size, first = try->group * count;
    Random random = random_create(try->seed, 0);
    double modulus = attempt->setting->modulus;
    double *const turns = ARRAY(scratch, double, count);
    TRY(arena_check(scratch));
    memcpy(try->codes, attempt->setting->codes + first, count * sizeof *try->codes);
    if (attempt->pass > 0) {
        for (size_t k = 0; k < count; k++)
            turns[k] = attempt->pass == 1 && index < attempt->groups
                           ? (double)try->codes[k] / (double)attempt->program.levels
                           : drawn_turns(attempt, first + k, &random);
        TRY(phased_descend(scratch, &attempt->program, range, 0, &modulus, turns));
        for (size_t k = 0; k < count; k++)
            try->codes[k] = nearest_code(attempt->phase_search, turns[k]);
    }
    return phased_local_search(scratch, &attempt->program, range, modulus, AIM, &random, try->codes,
                               &try->excess);
}

/* Try again every group that misses, and keep what is better. A lone one is tried twice at once. */
static Status run_pass(Arena *arena, Attempt *attempt)
{
    const size_t size = attempt->width * attempt->program.size;
    const ArenaMark mark = arena->top;
    attempt->tries = ARRAY(arena, Try, attempt->groups + 1);
    size_t *const codes = ARRAY(arena, size_t, (attempt->groups + 1) * size);
    TRY(arena_check(arena));
    size_t count = 0;
    for (size_t group = 0; group < attempt->groups; group++)
        if (attempt->excess[group] > AIM)
            attempt->tries[count++].group = group;
    if (count == 1)
        attempt->tries[count++].group = attempt->tries[0].group;
    for (size_t i = 0; i < count; i++)
        attempt->tries[i] =
            (Try){attempt->tries[i].group, attempt->phase_search->starts++, codes + i * size};
    TRY(parallel_for(count, run_try, attempt));
    for (const Try *try = attempt->tries; try < attempt->tries + count; try++)
        if (try->excess < attempt->excess[try->group]) {
            attempt->excess[try->group] = try->excess;
            memcpy(attempt->setting->codes + try->group * size, try->codes, size * sizeof *codes);
        }
    arena_rewind(arena, mark);
    return TB_OK;
}

/* *worst is the excess on the directions so far. */
static Status run_passes(Arena *arena, Attempt *attempt, double *worst)
{
    for (size_t group = 0; group < attempt->groups; group++)
        attempt->excess[group] = INFINITY;
    for (attempt->pass = 0; attempt->pass < MOST_PASSES; attempt->pass++) {
        TRY(run_pass(arena, attempt));
        *worst = 0;
        for (size_t group = 0; group < attempt->groups; group++)
            *worst = fmax(*worst, attempt->excess[group]);
        if (*worst <= AIM || (attempt->pass >= FEW_PASSES && *worst > HOPELESS))
            break;
    }
    return TB_OK;
}

/* All columns share the modulus, so they descend together to find it. */
static Status choose_modulus(Arena *arena, const Attempt *attempt, double largest)
{
    const size_t count = code_count(attempt->phase_search);
    PhaseSetting *const setting = attempt->setting;
    double *const turns = ARRAY(arena, double, count);
    TRY(arena_check(arena));
    Random random = random_create(attempt->phase_search->starts++, 0);
    /* A pattern of 1 takes at least a beam's modulus, and at most that of random phases. */
    const double elements = (double)attempt->program.size;
    setting->modulus = fmin(clamp(setting->modulus, 1 / elements, 1 / sqrt(elements)), largest);
    for (size_t k = 0; k < count; k++) /* shaken off any saddle */
        turns[k] = ((double)setting->codes[k] + 0.5 * (random_uniform(&random) - 0.5)) /
                   (double)attempt->program.levels;
    TRY(phased_descend(arena, &attempt->program, (BlockRange){0, attempt->program.blocks}, largest,
                       &setting->modulus, turns));
    for (size_t k = 0; k < count; k++)
        setting->codes[k] = nearest_code(attempt->phase_search, turns[k]);
    return TB_OK;
}

/* With few settings the best modulus is a matter of luck, so others near the chosen one are tried.
 */
static Status run_moduli(Arena *arena, Attempt *attempt, double largest, double *worst)
{
    static const double factors[] = {1.08, 0.93, 1.17, 1.3, 1.5, 1.8};
    PhaseSetting *const setting = attempt->setting;
    TRY(choose_modulus(arena, attempt, largest));
    TRY(run_passes(arena, attempt, worst));
    const size_t count = code_count(attempt->phase_search);
    const double chosen = setting->modulus;
    PhaseSetting other = {COPY(arena, size_t, setting->codes, count)};
    TRY(arena_check(arena));
    Attempt aside = *attempt;
    aside.setting = &other;
    const bool few = attempt->phase_search->method->phase_bits * attempt->program.size <= FEW_BITS;
    for (size_t i = 0; few && i < COUNT_OF(factors) && *worst > AIM; i++) {
        double excess = INFINITY;
        other.modulus = chosen * factors[i];
        if (other.modulus <= largest)
            TRY(run_passes(arena, &aside, &excess));
        if (excess >= *worst)
            continue;
        *worst = excess;
        setting->modulus = other.modulus;
        memcpy(setting->codes, other.codes, count * sizeof *other.codes);
    }
    return TB_OK;
}

/* Measure the setting over the whole regions, and add its high peaks if that is of any use. */
static Status survey(Arena *arena, PhaseSearch *phase_search, const double *limits, bool add,
                     PhaseSetting *setting)
{
    phase_search_weights(phase_search, setting, phase_search->weights);
    setting->reached[POWER] = setting->modulus * sqrt((double)code_count(phase_search));
    for (size_t f = 0; f < REGIONS; f++) {
        const PeakSearch search = {
            phase_search->geometry,        phase_search->weights, f,
            phase_search->method->norm[f], PEAK_DENSITY,          phase_search->method->spread};
        Peaks found;
        TRY(find_peaks(arena, &search, limits[f], &found));
        setting->reached[f] = found.highest;
        for (const Peak *peak = found.peaks; add && peak < found.peaks + found.count; peak++)
            if (peak->value > NOTABLE * limits[f])
                points_add(&phase_search->points[f], peak->at, peak->series, peak->value);
    }
    return TB_OK;
}

static Status state_program(Arena *arena, PhaseSearch *phase_search, const double *limits,
                            Attempt *attempt)
{
    const size_t waveforms = phase_search->geometry->ideal.count;
    size_t *const columns = ARRAY(arena, size_t, waveforms);
    attempt->excess = ARRAY(arena, double, waveforms);
    TRY(arena_check(arena));
    for (size_t v = 0; v < waveforms; v++)
        columns[v] = v;
    attempt->program = (PhasedProgram){
        phase_search->geometry->real.count, waveforms, level_count(phase_search),
        FIRST_NULL + phase_search->geometry->nulls.count, .spread = phase_search->method->spread};
    attempt->groups = waveforms;
    for (size_t f = 0; f < REGIONS; f++) {
        Family *const family = &attempt->program.family[f];
        PointState *states;
        TRY(points_family(arena, &phase_search->points[f], columns, waveforms, family, &states));
        attempt->program.limit[f] = limits[f];
        if (family->count > 0 && family->norm != NORM_LINF)
            attempt->groups = 1;
    }
    attempt->width = waveforms / attempt->groups;
    return TB_OK;
}

Status phase_search_attempt(Arena *arena, PhaseSearch *phase_search, const double *limits,
                            bool all_power, PhaseSetting *setting)
{
    const double largest = limits[POWER] / sqrt((double)code_count(phase_search));
    const ArenaMark mark = arena->top;
    if (all_power)
        setting->modulus = largest;
    for (size_t round = 0; round < MOST_EXCHANGES; round++) {
        Attempt attempt = {phase_search, .setting = setting};
        double worst = INFINITY;
        TRY(state_program(arena, phase_search, limits, &attempt));
        if (round == 0 && !all_power)
            TRY(run_moduli(arena, &attempt, largest, &worst));
        else
            TRY(run_passes(arena, &attempt, &worst));
        TRY(survey(arena, phase_search, limits, worst <= 1, setting));
        arena_rewind(arena, mark);
        bool met = true;
        for (size_t f = 0; f < REGIONS; f++)
            met &= setting->reached[f] <= limits[f];
        if (worst > 1 || met)
            break;
    }
    return TB_OK;
}
