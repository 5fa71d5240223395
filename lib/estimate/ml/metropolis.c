/* Close targets make the posterior a thin curved ridge, and a faint one spreads it over the sector.
 * So most steps are differences of two earlier draws, which have the posterior's own shape and size
 * (differential evolution), and some are leaps of one target to anywhere. */
#include "lib/estimate/ml/metropolis.h"

#include <string.h>

#include "lib/base/random.h"
#include "lib/linalg/matrix.h"

enum {
    SWEEPS_PER_TARGET = 1000,
    SEEDS = 100,     /* draws from the bound's Gaussian, which stand in for a past at first */
    WARMING = 6,     /* one sweep in so many is dropped at the start */
    RECENTRINGS = 4, /* how often the reference follows the draws in that time */
    UNKNOWNS = 2 * POSTERIOR_TARGETS
};

typedef struct {
    const Density *density;
    Random random;
    DensityPoint here;
    Draw reference; /* what the past is aligned to */
    Draw *past;
    size_t length;
    Box box;   /* holds all of the prior */
    Box *near; /* [count]: a few standard errors around each start */
    Sample *sample;
} Chain;

static void swap(size_t *a, size_t *b)
{
    const size_t kept = *a;
    *a = *b;
    *b = kept;
}

/* Step to the next permutation in lexical order; false after the last. */
static bool next_order(size_t *order, size_t count)
{
    size_t tail = count;
    while (tail > 1 && order[tail - 2] > order[tail - 1])
        tail--;
    if (tail <= 1)
        return false;
    size_t larger = count - 1;
    while (order[larger] < order[tail - 2])
        larger--;
    swap(&order[tail - 2], &order[larger]);
    for (size_t low = tail - 1, high = count - 1; low < high; low++, high--)
        swap(&order[low], &order[high]);
    return true;
}

/* There are 24 orders at most, so trying all is simpler than assign_least_cost and its arena. */
void draw_match(size_t count, const Draw *reference, const Draw *draw, size_t *order)
{
    size_t tried[POSTERIOR_TARGETS] = {0};
    double least = INFINITY;
    for (size_t k = 0; k < count; k++)
        order[k] = tried[k] = k;
    do {
        double cost = 0;
        for (size_t k = 0; k < count; k++) {
            const Direction a = reference->targets[k].at, b = draw->targets[tried[k]].at;
            cost += square(a.u - b.u) + square(a.v - b.v);
        }
        if (cost < least) {
            least = cost;
            memcpy(order, tried, count * sizeof *order);
        }
    } while (next_order(tried, count));
}

void draws_align(size_t count, const Draw *reference, Draw *draws, size_t total)
{
    for (size_t i = 0; i < total; i++) {
        const Draw draw = draws[i];
        size_t order[POSTERIOR_TARGETS];
        draw_match(count, reference, &draw, order);
        for (size_t k = 0; k < count; k++)
            draws[i].targets[k] = draw.targets[order[k]];
    }
}

static size_t pick(Chain *chain, size_t count)
{
    return (size_t)(random_uniform(&chain->random) * (double)count);
}

static double normal(Chain *chain)
{
    return sqrt(2) * creal(random_gaussian(&chain->random));
}

/* Accept or drop a trial. `odds` is ln of the chance of the way back over that of the way there. */
static void decide(Chain *chain, DensityPoint *trial, double odds)
{
    density_weigh(chain->density, trial);
    if (!(log(random_uniform(&chain->random)) < trial->total - chain->here.total + odds))
        return;
    chain->here = *trial;
    if (trial->total == trial->fit)
        chain->sample->best_inside = fmax(chain->sample->best_inside, trial->fit);
    if (trial->fit > chain->sample->best_fit) {
        chain->sample->best_fit = trial->fit;
        chain->sample->likeliest = trial->draw;
    }
}

/* The difference of two draws from the later part of the past, at a scale that suits a Gaussian of
 * so many targets, or up to a few times less for the ridge's bends. */
static Draw difference(Chain *chain, size_t moved)
{
    const size_t first = chain->length / 4, choice = chain->length - first;
    const Draw *const a = &chain->past[first + pick(chain, choice)];
    const Draw *const b = &chain->past[first + pick(chain, choice)];
    const double scale = 1.3 * exp(-1.2 * random_uniform(&chain->random)) / sqrt((double)moved);
    Draw step = {0};
    for (size_t k = 0; k < chain->density->count; k++) {
        const Scatterer from = b->targets[k], to = a->targets[k];
        step.targets[k] =
            (Scatterer){{scale * (to.at.u - from.at.u), scale * (to.at.v - from.at.v)},
                        scale * (to.level - from.level)};
    }
    return step;
}

static Scatterer stepped(Scatterer from, Scatterer step)
{
    return (Scatterer){{from.at.u + step.at.u, from.at.v + step.at.v}, from.level + step.level};
}

static void place(const Chain *chain, size_t k, Scatterer target, DensityPoint *trial)
{
    trial->draw.targets[k].level = target.level;
    density_move(chain->density, k, target.at, trial);
}

static void step_all(Chain *chain)
{
    const size_t count = chain->density->count;
    const Draw step = difference(chain, count);
    Draw next = chain->here.draw;
    size_t order[POSTERIOR_TARGETS], after[POSTERIOR_TARGETS];
    draw_match(count, &chain->reference, &next, order);
    for (size_t k = 0; k < count; k++)
        next.targets[order[k]] = stepped(next.targets[order[k]], step.targets[k]);
    /* From another order the opposite step would not lead back. */
    draw_match(count, &chain->reference, &next, after);
    if (memcmp(order, after, count * sizeof *order) != 0)
        return;
    DensityPoint trial = chain->here;
    for (size_t k = 0; k < count; k++)
        place(chain, k, next.targets[k], &trial);
    decide(chain, &trial, 0);
}

/* Any target takes any target's step, so this may change their order. */
static void step_one(Chain *chain)
{
    const size_t count = chain->density->count, k = pick(chain, count);
    const Draw step = difference(chain, 1);
    DensityPoint trial = chain->here;
    place(chain, k, stepped(trial.draw.targets[k], step.targets[pick(chain, count)]), &trial);
    decide(chain, &trial, 0);
}

/* From a little to a factor of several in power. */
static double level_step(Chain *chain)
{
    const double least = 1 / sqrt(chain->density->snapshots), most = 2.5;
    const double size = least * pow(most / least, random_uniform(&chain->random));
    return size * normal(chain);
}

static void step_level(Chain *chain)
{
    DensityPoint trial = chain->here;
    Scatterer *const target = &trial.draw.targets[pick(chain, chain->density->count)];
    target->level += level_step(chain);
    decide(chain, &trial, 0);
}

/* The density of an even draw from a box. On the axis that a line cannot see it has no width. */
static double box_density(const Box *box, Direction at)
{
    const double cosines[2] = {at.u, at.v};
    double density = 1;
    for (size_t axis = 0; axis < 2; axis++) {
        if (box->high[axis] == box->low[axis])
            continue;
        if (cosines[axis] < box->low[axis] || cosines[axis] > box->high[axis])
            return 0;
        density /= box->high[axis] - box->low[axis];
    }
    return density;
}

static double leap_density(const Chain *chain, Direction at)
{
    const size_t count = chain->density->count;
    double density = box_density(&chain->box, at);
    for (size_t k = 0; k < count; k++)
        density += box_density(&chain->near[k], at) / (double)count;
    return density;
}

/* Half of the leaps aim at a start: in a wide sector chance alone would not find the way back. */
static void leap(Chain *chain)
{
    const size_t count = chain->density->count, k = pick(chain, count);
    const Box *const box = pick(chain, 2) ? &chain->box : &chain->near[pick(chain, count)];
    double cosines[2];
    for (size_t axis = 0; axis < 2; axis++)
        cosines[axis] =
            box->low[axis] + (box->high[axis] - box->low[axis]) * random_uniform(&chain->random);
    const Scatterer from = chain->here.draw.targets[k];
    const Scatterer to = {{cosines[0], cosines[1]}, from.level + level_step(chain)};
    if (isinf(density_of_place(chain->density->grid, to.at)))
        return;
    DensityPoint trial = chain->here;
    place(chain, k, to, &trial);
    decide(chain, &trial, log(leap_density(chain, from.at) / leap_density(chain, to.at)));
}

static Box prior_box(const SearchGrid *grid)
{
    const double rim = search_rim(grid);
    Box box = grid->view.box;
    for (size_t axis = 0; axis < 2; axis++) {
        const bool seen = span_sees(grid->response.span, axis);
        box.low[axis] = seen ? fmax(box.low[axis] - rim, -1) : grid->response.held_cosine;
        box.high[axis] = seen ? fmin(box.high[axis] + rim, 1) : grid->response.held_cosine;
    }
    return box;
}

/* Fill the past from a Gaussian around the start, no wider than a fraction of a beam. */
static void seed_past(Chain *chain, const Complex *information)
{
    const double widest = 0.15, deviations = 2.5;
    const Response *const response = &chain->density->grid->response;
    const size_t count = chain->density->count;
    const size_t unknowns = response->span == SPAN_PLANE ? 2 * count : count;
    size_t axis_of[UNKNOWNS], target_of[UNKNOWNS];
    double variances[UNKNOWNS] = {0};
    Complex factor[UNKNOWNS * UNKNOWNS], offsets[UNKNOWNS];
    memcpy(factor, information, unknowns * unknowns * sizeof *factor);
    for (size_t i = 0; i < unknowns; i++) {
        axis_of[i] = response->span == SPAN_Y || i >= count;
        target_of[i] = i < count ? i : i - count;
        factor[i * (unknowns + 1)] += 1 / square(widest * response->beamwidth[axis_of[i]]);
    }
    cholesky(factor, unknowns, 1e-12);
    for (; chain->length < SEEDS; chain->length++) {
        Draw *const draw = &chain->past[chain->length];
        *draw = chain->reference;
        for (size_t i = 0; i < unknowns; i++)
            offsets[i] = normal(chain);
        cholesky_backward(factor, unknowns, offsets, 1);
        for (size_t i = 0; i < unknowns; i++) {
            Direction *const at = &draw->targets[target_of[i]].at;
            at->u += axis_of[i] == 0 ? creal(offsets[i]) : 0;
            at->v += axis_of[i] == 1 ? creal(offsets[i]) : 0;
            variances[i] += norm2(offsets[i]) / SEEDS;
        }
        for (size_t k = 0; k < count; k++)
            draw->targets[k].level += normal(chain) / sqrt(chain->density->snapshots);
    }
    for (size_t k = 0; k < count; k++)
        chain->near[k] = chain->box; /* for the axis that a line does not see */
    for (size_t i = 0; i < unknowns; i++) {
        const Direction at = chain->reference.targets[target_of[i]].at;
        const double middle = axis_of[i] ? at.v : at.u, reach = deviations * sqrt(variances[i]);
        chain->near[target_of[i]].low[axis_of[i]] = middle - reach;
        chain->near[target_of[i]].high[axis_of[i]] = middle + reach;
    }
}

/* Move the reference to the mean of the later half of the past. */
static void recentre(Chain *chain)
{
    const size_t count = chain->density->count, first = chain->length / 2;
    for (size_t k = 0; k < count; k++) {
        Direction sum = {0, 0};
        for (size_t i = first; i < chain->length; i++) {
            sum.u += chain->past[i].targets[k].at.u;
            sum.v += chain->past[i].targets[k].at.v;
        }
        const double draws = (double)(chain->length - first);
        chain->reference.targets[k].at = (Direction){sum.u / draws, sum.v / draws};
    }
    draws_align(count, &chain->reference, chain->past, chain->length);
}

Status chain_sample(Arena *scratch, const Density *density, const Draw *start,
                    const Complex *information, Sample *sample)
{
    const size_t sweeps = SWEEPS_PER_TARGET * density->count, dropped = sweeps / WARMING;
    Chain chain = {.density = density,
                   .random = random_create(0, 0),
                   .reference = *start,
                   .past = ARRAY(scratch, Draw, SEEDS + sweeps),
                   .box = prior_box(density->grid),
                   .near = ZEROS(scratch, Box, density->count),
                   .sample = sample};
    TRY(density_point_create(scratch, density, start, &chain.here));
    *sample =
        (Sample){sweeps - dropped, chain.past + SEEDS + dropped, *start, chain.here.fit, -INFINITY};
    seed_past(&chain, information);
    for (size_t sweep = 1; sweep <= sweeps; sweep++) {
        step_all(&chain);
        if (sweep % 2)
            step_one(&chain);
        else
            leap(&chain);
        step_level(&chain);
        chain.past[chain.length] = chain.here.draw;
        draws_align(density->count, &chain.reference, &chain.past[chain.length++], 1);
        if (sweep <= dropped && sweep % (dropped / RECENTRINGS) == 0)
            recentre(&chain);
    }
    return TB_OK;
}

Status chain_fit_levels(Arena *scratch, const Density *density, const Draw *draw, double *fit)
{
    enum { TRIES = 400 };
    Chain chain = {.density = density, .random = random_create(0, 0)};
    TRY(density_point_create(scratch, density, draw, &chain.here));
    for (size_t i = 0; i < TRIES; i++) {
        DensityPoint trial = chain.here;
        trial.draw.targets[i % density->count].level += 0.5 * level_step(&chain);
        density_weigh(density, &trial);
        if (trial.fit > chain.here.fit)
            chain.here = trial;
    }
    *fit = chain.here.fit;
    return TB_OK;
}
