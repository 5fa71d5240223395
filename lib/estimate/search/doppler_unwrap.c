#include "lib/estimate/search/doppler_unwrap.h"

#include "lib/base/sorted.h"
#include "lib/estimate/search/greedy_search.h"
#include "lib/linalg/matrix.h"

enum { POINTS_PER_BEAM = 3, FEWEST_POINTS = 5, MOST_RIVALS = 4, FEWEST_FOR_TWO = 8 };

/* A model fits if it leaves no more than this share of the energy beyond the noise. A wrong k can
 * make two slow targets look like one fast one, but seldom so well. */
#define FITTING 0.04

/* The stricter share for an answer that is unlikely in itself, or that ends the search. */
#define CLOSELY_FITTING (0.25 * FITTING)

/* One residual is below another by its own excess and so many noise variances: clearly, or enough
 * to prefer it to a slower guess. */
#define CLEAR_VARIANCES 6
#define SLIGHT_VARIANCES 0.5

/* A peak keeps at least this much of its height on the grid. */
#define GRID_SHARE 0.6

typedef struct {
    long wraps;
    double height; /* of its peak on the grid */
    Complex *signal;
    Model one;
    double residual; /* of the model that is being compared */
} Guess;

typedef struct {
    SearchSpace space;
    const Snapshots *cell;
    double energy, spans;
    size_t count;
    Guess guesses[MOST_RIVALS + 1]; /* the first has no wraps */
} Trial;

Status unwrapper_create(Arena *arena, const Radar *radar, Unwrapper *unwrapper)
{
    unwrapper->near_field = near_field_of(radar);
    const FieldOfView hemisphere = view_of(HEMISPHERE);
    return search_space_create(arena, radar, &hemisphere, POINTS_PER_BEAM, FEWEST_POINTS,
                               &unwrapper->space);
}

/* correlations [V, points] of the snapshot with k = 0 to V - 1 taken out. The receivers' part is
 * the same for all, so this costs little more than one. */
static Status correlate_all(Arena *scratch, const SearchGrid *grid, const Complex *signal,
                            Complex *correlations)
{
    const size_t chirps = grid->response.waveforms, points = grid->count;
    Complex *const partial = ARRAY(scratch, Complex, chirps * points);
    Complex *const ramps = ARRAY(scratch, Complex, chirps * chirps);
    TRY(arena_check(scratch));
    multiply(conjugated(view(signal, chirps, grid->response.rx.count)), grid->receive, points,
             partial);
    for (size_t i = 0; i < chirps * points; i++)
        partial[i] *= grid->transmit[i];
    for (size_t k = 0; k < chirps; k++)
        for (size_t v = 0; v < chirps; v++)
            ramps[k * chirps + v] = phasor((double)(k * v % chirps) / (double)chirps);
    multiply(view(ramps, chirps, chirps), partial, points, correlations);
    return TB_OK;
}

static int by_falling_height(const void *left, const void *right)
{
    return compare_numbers(((const Guess *)right)->height, ((const Guess *)left)->height);
}

/* Keep k = 0, and the others whose peaks are highest. */
static Status choose_guesses(Arena *scratch, Trial *trial)
{
    const SearchGrid *const grid = &trial->space.grid;
    const size_t chirps = grid->response.waveforms, points = grid->count;
    Complex *const correlations = ARRAY(scratch, Complex, chirps * points);
    TRY(arena_check(scratch));
    TRY(correlate_all(scratch, grid, trial->cell->data, correlations));
    size_t rivals = 0;
    for (size_t k = 0; k < chirps; k++) {
        const Complex *const row = correlations + k * points;
        const size_t best = strongest_of(row, points);
        const bool receding = k == 0 || trial->spans + (double)k < 0.5 * (double)chirps;
        const Guess guess = {(long)k - (receding ? 0 : (long)chirps),
                             norm2(row[best]),
                             NULL,
                             {1, {search_direction(grid, best)}}};
        if (k == 0)
            trial->guesses[0] = guess;
        else
            rivals = sorted_insert(trial->guesses + 1, rivals, MOST_RIVALS, sizeof guess, &guess,
                                   by_falling_height);
    }
    trial->count = 1 + rivals;
    return TB_OK;
}

/* Fit a guess with one target or two. */
static Status fit_guess(Arena *scratch, const Trial *trial, size_t targets, Guess *guess)
{
    const Response *const response = &trial->space.grid.response;
    if (!guess->signal) {
        guess->signal = COPY(scratch, Complex, trial->cell->data, response->channels);
        TRY(arena_check(scratch));
        for (size_t v = 1; v < response->waveforms; v++) {
            const Complex lag =
                phasor(-(double)guess->wraps * (double)v / (double)response->waveforms);
            for (size_t n = 0; n < response->rx.count; n++)
                guess->signal[v * response->rx.count + n] *= lag;
        }
        TRY(fit_refine(scratch, &(FitData){response, guess->signal, 1, trial->energy}, &guess->one,
                       NULL));
    }
    guess->residual = guess->one.residual;
    if (targets == 1)
        return TB_OK;
    GridCorrelation correlation;
    BestModels best_models;
    best_models_clear(&best_models);
    TRY(grid_correlation_create(scratch, &trial->space, guess->signal, 1, &correlation));
    TRY(greedy_grow(scratch, &correlation, &guess->one, 0, &best_models));
    TRY(greedy_improve(scratch, &correlation, &best_models));
    guess->residual =
        fmin(guess->residual, fmin(best_models.best.residual, best_models.cancelled.residual));
    return TB_OK;
}

static double excess(const Trial *trial, double residual)
{
    const double numbers = (double)trial->cell->channels - 1;
    return fmax(residual - trial->cell->noise * (numbers + 3 * sqrt(numbers)), 0);
}

static bool is_below(const Trial *trial, double residual, double other, double variances)
{
    const double rounding = 1e-6 * trial->energy;
    return other - residual > variances * trial->cell->noise + excess(trial, residual) + rounding;
}

/* The slowest guess that is about as good as the best; NULL if that does not fit. */
static const Guess *decide(const Trial *trial, bool *tied)
{
    const Guess *const end = trial->guesses + trial->count;
    const Guess *slowest = NULL;
    double least = INFINITY;
    for (const Guess *guess = trial->guesses; guess < end; guess++)
        least = fmin(least, guess->residual);
    size_t contenders = 0;
    for (const Guess *guess = trial->guesses; guess < end; guess++) {
        contenders += !is_below(trial, least, guess->residual, CLEAR_VARIANCES);
        if (is_below(trial, least, guess->residual, SLIGHT_VARIANCES))
            continue;
        if (!slowest ||
            fabs(trial->spans + (double)guess->wraps) < fabs(trial->spans + (double)slowest->wraps))
            slowest = guess;
    }
    *tied = contenders > 1;
    return excess(trial, least) < FITTING * trial->energy ? slowest : NULL;
}

/* One fast target must also hold its own against two slow ones. */
static Status challenge(Arena *scratch, Trial *trial, bool still, const Guess **chosen, bool *tied)
{
    Guess *const slow = &trial->guesses[0];
    const double fast = (*chosen)->residual;
    if (trial->cell->channels < FEWEST_FOR_TWO)
        return TB_OK; /* two targets fit so few channels whatever they hold */
    /* In a faint cell a model seems to fit although it leaves much, and then speed needs more
     * proof. */
    const double hidden = 3 * sqrt((double)trial->cell->channels) * trial->cell->noise;
    if (hidden > 2 * FITTING * trial->energy) {
        if (*tied || still)
            *chosen = slow;
        *tied = true;
        return TB_OK;
    }
    TRY(fit_guess(scratch, trial, 2, slow));
    if (is_below(trial, slow->residual, fast, CLEAR_VARIANCES)) {
        *chosen = slow;
        *tied = excess(trial, slow->residual) > 0;
    } else if (still && excess(trial, fast) > CLOSELY_FITTING * trial->energy) {
        *chosen = slow;
        *tied = true;
    }
    return TB_OK;
}

/* Fit each promising guess with one target at a range; *least is what the best one leaves. */
static Status try_range(Arena *scratch, const Unwrapper *unwrapper, double range, Trial *trial,
                        double *least)
{
    TRY(focus_at(scratch, &unwrapper->space, &unwrapper->near_field, range, &trial->space));
    TRY(choose_guesses(scratch, trial));
    const double highest = fmax(trial->guesses[0].height, trial->guesses[1].height);
    *least = INFINITY;
    for (Guess *guess = trial->guesses; guess < trial->guesses + trial->count; guess++) {
        guess->residual = trial->energy - guess->height;
        if (guess->height > GRID_SHARE * highest)
            TRY(fit_guess(scratch, trial, 1, guess));
        *least = fmin(*least, guess->residual);
    }
    return TB_OK;
}

/* Data may have been simulated with flat wavefronts. */
static Status try_wavefronts(Arena *scratch, const Unwrapper *unwrapper, Trial *trial)
{
    const double marked_bend = 0.1;
    const double range = near_range(&unwrapper->near_field, trial->cell->range);
    Trial flat = *trial;
    double curved_least, flat_least;
    TRY(try_range(scratch, unwrapper, range, trial, &curved_least));
    if (near_bend(&unwrapper->near_field, range) < marked_bend ||
        excess(trial, curved_least) < CLOSELY_FITTING * trial->energy)
        return TB_OK;
    TRY(try_range(scratch, unwrapper, 0, &flat, &flat_least));
    if (flat_least < 0.5 * curved_least)
        *trial = flat;
    return TB_OK;
}

Status unwrap_cell(Arena *scratch, const Unwrapper *unwrapper, const Snapshots *cell, double spans,
                   bool still, long *wraps, bool *ambiguous)
{
    Trial trial = {.cell = cell, .energy = energy(cell->data, cell->channels), .spans = spans};
    TRY(try_wavefronts(scratch, unwrapper, &trial));
    const Guess *chosen = decide(&trial, ambiguous);
    if (chosen && still && *ambiguous &&
        !is_below(&trial, chosen->residual, trial.guesses[0].residual, CLEAR_VARIANCES))
        chosen = &trial.guesses[0];
    if (chosen && chosen->wraps != 0) {
        TRY(challenge(scratch, &trial, still, &chosen, ambiguous));
    } else if (!chosen && !still) {
        for (Guess *guess = trial.guesses; guess < trial.guesses + trial.count; guess++)
            TRY(fit_guess(scratch, &trial, 2, guess));
        chosen = decide(&trial, ambiguous);
        /* Two fast targets in one cell are rarer than three slow ones that look like them. */
        *ambiguous |= !chosen || chosen->wraps != 0;
        if (chosen && chosen->residual > CLOSELY_FITTING * trial.energy)
            chosen = NULL;
    } else {
        *ambiguous &= !still;
    }
    *wraps = chosen ? chosen->wraps : 0;
    return TB_OK;
}
