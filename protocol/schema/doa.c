#include "protocol/schema/doa.h"

#include <string.h>

#include "lib/base/sorted.h"
#include "lib/base/threads.h"
#include "lib/cli/report.h"
#include "lib/estimate/search/jammer_search.h"
#include "lib/estimate/thresholds.h"
#include "lib/linalg/matrix.h"
#include "lib/radar/setup_warnings.h"
#include "lib/signal/clean/dc_offset.h"

static const char *const leading_columns[] = {DOA_COLUMNS};

enum { LEADING = COUNT_OF(leading_columns) };

/* The entries of a block are estimated in runs of at most so many. A run is shared among threads if
 * it has the fewest or more, for waking them takes as long as a quick estimate or two. */
enum { LONGEST_RUN = 256, FEWEST_SHARED = 4 };

Status doa_prepare(Header *header, const char *name, const char *method, size_t targets, Doa *doa)
{
    if (header->covariance && header->measured == 0 && targets == TARGETS_AUTO)
        return FAIL(TB_BAD_USAGE,
                    "targets cannot be counted in a covariance of unknown origin: give --targets K "
                    "here, or tell tb-import how many --snapshots went into it");
    const Names *const cells = &header->cell_columns;
    doa->cell_columns = cells->count;
    doa->cell_snr = names_find(cells, "snr_db");
    doa->ranging = ranging_of(header);
    doa->covariance = header->covariance;
    doa->measured = header->measured;
    doa->counts = targets == TARGETS_AUTO;
    doa->radar = header->radar;
    header_set_estimator(header, name, method);
    return whitener_create(header->map.arena, doa->whitens ? doa->radar.noise.covariance : NULL,
                           doa->radar.rx.count, &doa->whitener);
}

Status doa_start(Header *header, const char *name, const char *method, Names details,
                 size_t targets, Doa *doa)
{
    TRY(doa_prepare(header, name, method, targets, doa));
    doa->details = details.count;
    doa->flags = 0;
    doa->frame_period = header->radar.capture.frame_period;
    if (header->has_folding && header->has_design &&
        advice_on_virtual_line(&header->radar, &header->folding.array, &header->design.view)
            .text[0])
        doa->flags = FLAG_AMBIGUOUS;
    doa->passive = (Response){0};
    if (header->radar.passive)
        TRY(response_create(header->map.arena, &header->radar, &doa->passive));
    const Names *const cells = &header->cell_columns;
    const char **const names =
        ARRAY(header->map.arena, const char *, LEADING + cells->count + 2 + details.count);
    TRY(arena_check(header->map.arena));
    size_t count = 0;
    const Names groups[] = {NAMES_OF(leading_columns),
                            *cells,
                            {1, (const char *[]){"flags"}},
                            details,
                            {doa->frame_period > 0, (const char *[]){"time_s"}}};
    for (size_t g = 0; g < COUNT_OF(groups); g++)
        for (size_t i = 0; i < groups[g].count; i++)
            names[count++] = groups[g].at[i];
    map_remove(&header->map, "cell_columns");
    header_set_columns(header, "columns", (Names){count, names});
    header_set_content(header, CONTENT_DOA);
    return TB_OK;
}

size_t doa_measured(const Doa *doa, const Block *block)
{
    return doa->covariance ? doa->measured : block->shape.pulses;
}

Status doa_snapshots(Arena *arena, const Doa *doa, const Block *block, size_t entry,
                     Snapshots *snapshots)
{
    const size_t size = block->shape.rows * block->shape.pulses;
    Complex *const data = ARRAY(arena, Complex, size);
    TRY(arena_check(arena));
    block_entry_turned(block, entry, data);
    *snapshots = (Snapshots){block->shape.pulses, block->shape.rows, data, 0,
                             ranging_at(&doa->ranging, block, entry)};
    TRY(whiten_rows(arena, &doa->whitener, size, &snapshots->data));
    if (!block->shape.batch)
        return TB_OK;
    const double power = energy(snapshots->data, size) / (double)size;
    if (!(power > SILENT_POWER))
        snapshots->data = NULL;
    if (doa->cell_snr == NO_COLUMN)
        return TB_OK;
    const double snr_db = block->cells[entry * doa->cell_columns + doa->cell_snr];
    snapshots->noise = power * pow(10, -clamp(isnan(snr_db) ? 300 : snr_db, 0, 300) / 10);
    return TB_OK;
}

void doa_place(double *row, const size_t columns[4], Direction direction)
{
    const Angles angles = angles_of(direction);
    row[columns[0]] = angles.theta;
    row[columns[1]] = angles.phi;
    row[columns[2]] = direction.u;
    row[columns[3]] = direction.v;
}

void doa_count_flags(Block *block, unsigned flags)
{
    for (size_t bit = 0; flags; bit++, flags >>= 1)
        block->flagged[bit] += flags & 1;
}

static int by_theta(const void *left, const void *right)
{
    const Direction a = ((const Estimate *)left)->direction;
    const Direction b = ((const Estimate *)right)->direction;
    return compare_numbers(square(a.u) + square(a.v), square(b.u) + square(b.v));
}

/* Along a line one of the two cosines is 0. */
static int by_cosine(const void *left, const void *right)
{
    const Direction a = ((const Estimate *)left)->direction;
    const Direction b = ((const Estimate *)right)->direction;
    return compare_numbers(a.u + a.v, b.u + b.v);
}

/* Ties keep their order, which qsort does not promise. */
static void sort_estimates(Span span, Estimates *estimates)
{
    const Ordering ordering = span == SPAN_PLANE ? by_theta : by_cosine;
    for (size_t i = 1; i < estimates->count; i++) {
        const Estimate next = estimates->at[i];
        sorted_insert(estimates->at, i, estimates->count, sizeof next, &next, ordering);
    }
}

static Status fill_row(const Doa *doa, Block *block, size_t entry, size_t number,
                       const Estimate *estimate, double *row)
{
    if (!isfinite(estimate->direction.u + estimate->direction.v))
        return FAIL(TB_BAD_BLOCK, "the snapshots give no finite estimate");
    const unsigned flags = estimate->flags | doa->flags | direction_flags(estimate->direction);
    row[0] = (double)block->index;
    row[1] = (double)number;
    doa_place(row, (const size_t[]){2, 3, 4, 5}, estimate->direction);
    row += LEADING;
    for (size_t i = 0; i < doa->cell_columns; i++)
        *row++ = block->cells[entry * doa->cell_columns + i];
    *row++ = flags;
    memcpy(row, estimate->details, doa->details * sizeof *row);
    if (doa->frame_period > 0)
        row[doa->details] = (double)block->index * doa->frame_period;
    doa_count_flags(block, flags);
    return TB_OK;
}

void doa_mark_offset(Block *block, const Complex *offset, size_t receivers)
{
    map_set(&block->map, "dc_offset",
            matrix_encode(block->map.arena, DTYPE_C16, "waveform", 1, "rx", receivers, offset));
}

/* Flag the estimates that the block's DC offset, if it is marked with one, could have made. */
static Status flag_offset(const Doa *doa, Block *block, Estimates *estimates)
{
    if (doa->passive.channels == 0 || !value_get(&block->map.value, "dc_offset"))
        return TB_OK;
    const Complex *offset = NULL;
    size_t shape[2] = {1, doa->passive.channels};
    TRY(field_complexes(block->map.arena, &block->map.value, "dc_offset", shape, &offset));
    for (size_t k = 0; offset && k < estimates->count; k++) {
        bool mimics;
        TRY(offset_mimics(block->map.arena, &doa->passive, offset, estimates->at[k].direction,
                          &mimics));
        if (mimics)
            estimates->at[k].flags |= FLAG_WEAK;
    }
    return TB_OK;
}

/* Some entries of a block, and their estimates. */
typedef struct {
    const Doa *doa;
    const Block *block;
    size_t first;
    Estimates *estimates;
    NoiseFinding *noise; /* what each one's fitted noise is */
} Run;

static Status estimate_entry(void *context, size_t index, Arena *scratch)
{
    const Run *const run = context;
    const Doa *const doa = run->doa;
    Snapshots snapshots;
    Estimates *const estimates = &run->estimates[index];
    estimates->count = 0;
    estimates->noise = NULL;
    run->noise[index].kind = NOISE_WHITE;
    TRY(doa_snapshots(scratch, doa, run->block, run->first + index, &snapshots));
    if (snapshots.data)
        TRY(doa->estimator(doa->context, scratch, &snapshots, estimates));
    if (!estimates->noise)
        return TB_OK;
    return noise_describe(scratch, &doa->radar, estimates->noise, INFINITY, &run->noise[index]);
}

static Status estimate_run(Arena *scratch, Run *run, size_t count)
{
    if (count >= FEWEST_SHARED && threads_allowed() > 1)
        return parallel_for(count, estimate_entry, run);
    const ArenaMark mark = scratch->top;
    for (size_t i = 0; i < count; i++) {
        TRY(estimate_entry(run, i, scratch));
        arena_rewind(scratch, mark);
    }
    return TB_OK;
}

typedef struct {
    double *values;
    size_t width, count, capacity;
} Rows;

static Status add_rows(const Doa *doa, Block *block, size_t entry, unsigned flags,
                       Estimates *estimates, Rows *rows)
{
    Arena *const arena = block->map.arena;
    const ArenaMark mark = arena->top;
    if (doa->remark)
        doa->remark(doa->context, estimates->count, ranging_at(&doa->ranging, block, entry));
    TRY(flag_offset(doa, block, estimates));
    arena_rewind(arena, mark);
    if (rows->count + estimates->count > rows->capacity) {
        rows->capacity = 2 * (rows->count + estimates->count);
        double *const more = ARRAY(arena, double, rows->capacity * rows->width);
        TRY(arena_check(arena));
        if (rows->count > 0)
            memcpy(more, rows->values, rows->count * rows->width * sizeof *more);
        rows->values = more;
    }
    sort_estimates(doa->span, estimates);
    for (size_t k = 0; rows->values && k < estimates->count; k++, rows->count++) {
        estimates->at[k].flags |= flags;
        TRY(fill_row(doa, block, entry, rows->count, &estimates->at[k],
                     rows->values + rows->count * rows->width));
    }
    return TB_OK;
}

Status doa_block(const Doa *doa, Block *block)
{
    Arena *const arena = block->map.arena;
    const size_t entries = block->shape.entries;
    Rows rows = {.width = LEADING + doa->cell_columns + 1 + doa->details + (doa->frame_period > 0)};
    const double *cell_flags;
    TRY(signal_check(&block->data));
    TRY(cell_flags_take(block, &cell_flags));
    Run run = {doa, block, 0, ARRAY(arena, Estimates, size_min(entries, LONGEST_RUN)),
               ARRAY(arena, NoiseFinding, size_min(entries, LONGEST_RUN))};
    TRY(arena_check(arena));
    for (; run.first < entries; run.first += LONGEST_RUN) {
        const size_t count = size_min(LONGEST_RUN, entries - run.first);
        TRY(estimate_run(arena, &run, count));
        for (size_t i = 0, entry = run.first; i < count; i++, entry++) {
            TRY(add_rows(doa, block, entry, (unsigned)cell_flags[entry], &run.estimates[i], &rows));
            if (run.noise[i].kind != NOISE_WHITE)
                report_seldom(NULL, 1,
                              "block %llu shows %s. Such noise is fitted in each block; "
                              "tb-calibrate --model noise measures it once, and more exactly",
                              (unsigned long long)block->index, noise_phrase(&run.noise[i]).text);
        }
    }
    /* So few snapshots do not show the noise, so signal that is not counted looks like none. */
    block->uncounted = doa->counts && rows.count == 0 && doa->cell_snr == NO_COLUMN &&
                       (double)doa_measured(doa, block) <= FEWEST_SPARE;
    map_remove(&block->map, "cells");
    block_set_rows(block, rows.values, rows.count, rows.width);
    return TB_OK;
}
