#include "tools/calibrate/fitting.h"

#include <stdlib.h>

#include "lib/base/sorted.h"
#include "lib/cli/report.h"
#include "lib/signal/calibrate/channel_gains.h"
#include "lib/signal/calibrate/coupling.h"
#include "lib/signal/calibrate/sweep_validation.h"

/* Misfits, as shares of the energy: one that rounding leaves, one that proves nothing, one that
 * earns an estimate the flag of a poor fit, and one that no antennas explain. */
#define EXACT 1e-10
#define SLIGHT 0.01
#define POOR 0.1
#define HOPELESS 0.5

/* Ratios of misfits. */
#define CLEARLY 2
#define HARDLY 1.1
#define OUTLYING 30

/* Without a design, a matrix should serve this cap, or at least that share of it. */
#define FIELD ((Sector){.theta = {0, 60}, .phi = {-180, 180}})
#define ENOUGH_COVERED 0.8

/* In direction cosines: how far a direction may lie beyond the patterns. */
#define PATTERN_MARGIN 2e-3

/* Fewer observations could fit a wrong table by chance. */
enum { ENOUGH_TO_DOUBT = 3 };

/* NULL where there is nothing to undo. */
static const char *const cures[MISTAKES] = {
    [MISTAKE_SIGN] = "with the other tb-radar --phase-sign",
    [MISTAKE_X] = "with x mirrored (180 - phi)",
    [MISTAKE_Y] = "with y mirrored (-phi)",
    [MISTAKE_AXES] = "with x and y exchanged (90 - phi)",
    [MISTAKE_REVERSED] = "with the rows in reverse order",
    [MISTAKE_EARLY] = "with each row given to the next block",
    [MISTAKE_LATE] = "with each row given to the block before"};

static Status check_mistakes(Collector *collector, const Response *response)
{
    double misfits[MISTAKES], least = INFINITY;
    TRY(sweep_try_mistakes(&collector->arena, &collector->sweep, response, misfits));
    const double given = misfits[MISTAKE_NONE];
    for (size_t mistake = 0; mistake < MISTAKES; mistake++)
        if (mistake != MISTAKE_STILL)
            least = fmin(least, misfits[mistake]);
    const double margin = given > SLIGHT ? CLEARLY : OUTLYING;
    if (given > margin * least + EXACT && least < HOPELESS && least < misfits[MISTAKE_STILL]) {
        Phrase ways = {""};
        for (size_t mistake = 0; mistake < MISTAKES; mistake++)
            if (cures[mistake] && misfits[mistake] <= HARDLY * least + EXACT)
                ways = phrase("%s%s%s", ways.text, ways.text[0] ? ", or " : "", cures[mistake]);
        return FAIL(TB_BAD_DATA,
                    "the directions of %s do not belong to the blocks: gains leave %.2g%% of the "
                    "energy unexplained, but only %.2g%% %s",
                    collector->path, 100 * given, 100 * least, ways.text);
    }
    if (given > HOPELESS || (given > SLIGHT && HARDLY * given > misfits[MISTAKE_STILL]))
        WARN("the directions of %s seem not to belong to the blocks: gains leave %.2g%% of the "
             "energy unexplained, and %.2g%% if the source had not moved: check the rows' order, "
             "the positions' unit, the range bin and the SNR",
             collector->path, 100 * given, 100 * misfits[MISTAKE_STILL]);
    return TB_OK;
}

Status fitting_start(Collector *collector, const Response *response)
{
    SourceSweep *const sweep = &collector->sweep;
    for (const Observation *at = sweep->at; at < sweep->at + sweep->count; at++)
        if (direction_distance(response_confine(response, at->direction), at->direction) >
            PATTERN_MARGIN)
            return FAIL(TB_BAD_DATA,
                        "%s: line %zu: the radar's patterns do not cover this direction: leave out "
                        "the row and its block, or give wider patterns",
                        collector->path, collector->directions.lines[at->row]);
    TRY(sweep_prepare(&collector->arena, response->span, sweep));
    return sweep->distinct < ENOUGH_TO_DOUBT ? TB_OK : check_mistakes(collector, response);
}

static Phrase describe(Misfit miss)
{
    return phrase("%.3g degrees and %.1f dB", sqrt(miss.squared),
                  10 * log10(fmax(miss.misfit, EXACT)));
}

/* Weighted, so that a weak block is not blamed for its noise. */
static Status tell_outlier(Collector *collector, const Misfit *misses)
{
    const SourceSweep *const sweep = &collector->sweep;
    double *const sorted = ARRAY(&collector->arena, double, sweep->count);
    TRY(arena_check(&collector->arena));
    size_t worst = 0;
    for (size_t k = 0; k < sweep->count; k++) {
        sorted[k] = sweep->at[k].weight * misses[k].misfit;
        worst = sorted[k] > sorted[worst] ? k : worst;
    }
    qsort(sorted, sweep->count, sizeof *sorted, compare_doubles);
    if (misses[worst].misfit > POOR &&
        sorted[sweep->count - 1] > OUTLYING * sorted[sweep->count / 2])
        WARN("%s: line %zu: its block fits far worse than most, by %s: check the row, or leave "
             "both out",
             collector->path, collector->directions.lines[sweep->at[worst].row],
             describe(misses[worst]).text);
    return TB_OK;
}

/* Leaves the misses of the gains in *misses. */
static Status judge_gains(Collector *collector, const Response *response, Misfit **misses,
                          Misfit *with_gains, Phrase *figures)
{
    Arena *const arena = &collector->arena;
    const SourceSweep *const sweep = &collector->sweep;
    *misses = ARRAY(arena, Misfit, sweep->count);
    TRY(arena_check(arena));
    TRY(sweep_misses(arena, sweep, response, NULL, NO_FOLD, *misses));
    const Misfit before = misfits_mean(sweep, *misses);
    TRY(sweep_misses_of_gains(arena, sweep, response, *misses));
    *with_gains = misfits_mean(sweep, *misses);
    *figures = phrase("RMS error and unexplained energy on %zu directions, each left out of its "
                      "fit: %s before, %s with gains",
                      sweep->distinct, describe(before).text, describe(*with_gains).text);
    return TB_OK;
}

Status fitting_gains(Collector *collector, const Response *response, Complex *gains)
{
    TRY(calibrate_sweep_gains(&collector->arena, response, &collector->sweep, gains));
    if (collector->sweep.distinct == 1) {
        report_line("the sweep has one direction, so none is left to check the gains on");
        return TB_OK;
    }
    Misfit *misses;
    Misfit with_gains;
    Phrase figures;
    TRY(judge_gains(collector, response, &misses, &with_gains, &figures));
    report_line("%s", figures.text);
    return tell_outlier(collector, misses);
}

static Status tell_extent(Collector *collector, const Header *header, const Response *response)
{
    const SourceSweep *const sweep = &collector->sweep;
    const size_t antennas = size_max(response->tx.count, response->rx.count);
    const FieldOfView field = header->has_design ? header->design.view : view_of(FIELD);
    double covered;
    TRY(sweep_coverage(&collector->arena, sweep, response, &field, &covered));
    /* Each direction gives N - 1 equations for N^2 - 1 unknowns. */
    if (sweep->distinct <= antennas)
        WARN(
            "the sweep is too small to settle the coupling of %zu antennas, so the matrix is drawn "
            "towards gains: it has %zu different directions, %zu are the least, and %zu are better",
            antennas, sweep->distinct, antennas + 1, 3 * antennas);
    else if (covered < ENOUGH_COVERED)
        WARN("the sweep is too narrow to settle the coupling for more than %.0f%% of %s, and the "
             "figures hold only where it looked: spread it wider if targets lie elsewhere",
             100 * covered,
             header->has_design ? "the design's sector" : "the directions with theta up to 60");
    return TB_OK;
}

Status fitting_coupling(Collector *collector, const Header *header, const Response *response,
                        Radar *fitted)
{
    Arena *const arena = &collector->arena;
    const SourceSweep *const sweep = &collector->sweep;
    Radar radars[SWEEP_FOLDS + 1];
    Misfit *misses;
    Misfit with_gains;
    Phrase figures;
    TRY(coupling_fit(arena, &header->radar, sweep, radars));
    *fitted = radars[NO_FOLD];
    TRY(judge_gains(collector, response, &misses, &with_gains, &figures));
    const ArenaMark mark = arena->top;
    for (size_t fold = 0; fold < SWEEP_FOLDS; fold++) {
        Response trial;
        TRY(response_create(arena, &radars[fold], &trial));
        TRY(sweep_misses(arena, sweep, &trial, NULL, fold, misses));
        arena_rewind(arena, mark);
    }
    const Misfit after = misfits_mean(sweep, misses);
    report_line("%s, %s with coupling", figures.text, describe(after).text);
    const bool two_sided = response->tx.count > 1 && response->rx.count > 1;
    if (two_sided && after.misfit > HARDLY * with_gains.misfit + EXACT)
        WARN("the matrices fit worse than gains, as when channels have gains that belong to no "
             "antenna: measure those with --model gains, and fit again after tb-import --gains");
    else if (HARDLY * after.misfit + EXACT > with_gains.misfit)
        WARN("coupling fits no better than gains: give --model gains, or record more directions "
             "with less noise");
    else if (after.misfit > POOR)
        WARN("coupling leaves %.0f%% of the energy unexplained: unless that is noise or a small "
             "sweep, no matrix describes these antennas, so give tb-radar their patterns",
             100 * after.misfit);
    TRY(tell_extent(collector, header, response));
    return tell_outlier(collector, misses);
}
