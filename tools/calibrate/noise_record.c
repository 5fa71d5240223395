#include "tools/calibrate/noise_record.h"

#include "lib/base/special_functions.h"
#include "lib/cli/report.h"
#include "lib/estimate/model/snapshot_dependence.h"
#include "lib/estimate/search/jammer_search.h"
#include "lib/estimate/thresholds.h"

Status noise_record_start(NoiseRecord *record, const Header *header)
{
    const size_t n = header->radar.rx.count;
    if (n > LIMIT_COVARIANCE_ROWS)
        return FAIL(TB_BAD_DATA, "a noise covariance serves at most %zu receivers, not %zu",
                    LIMIT_COVARIANCE_ROWS, n);
    if (names_find(&header->cell_columns, "doppler_bin") != NO_COLUMN)
        return FAIL(TB_BAD_DATA, "detected cells hold targets, not noise: leave out tb-detect");
    if (header->covariance && header->measured == 0)
        return FAIL(TB_BAD_DATA, "a covariance of unknown origin does not tell how exact it is: "
                                 "tell tb-import how many --snapshots went into it");
    if (!record->sum) {
        record->radar = radar_copy_channels(&record->arena, &header->radar);
        record->sum = ZEROS(&record->arena, Complex, n * n);
        record->across = ZEROS(&record->arena, Complex, n * n);
        TRY(arena_check(&record->arena));
    }
    if (!radar_same_channels(&record->radar, &header->radar))
        return FAIL(TB_BAD_DATA,
                    "the streams come from different radars: calibrate each on its own");
    return TB_OK;
}

/* Leakage and still echoes are the same in all chirps. */
static void remove_static(Complex *entry, size_t channels, size_t pulses)
{
    for (Complex *row = entry; row < entry + channels * pulses; row += pulses) {
        Complex mean = 0;
        for (size_t q = 0; q < pulses; q++)
            mean += row[q] / (double)pulses;
        for (size_t q = 0; q < pulses; q++)
            row[q] -= mean;
    }
}

/* How many of an entry's pulses are independent, judged on the receivers of one waveform. */
static Status count_independent(Arena *scratch, const Complex *entry, size_t receivers,
                                size_t pulses, double *count)
{
    Complex *const turned = ARRAY(scratch, Complex, receivers * pulses);
    TRY(arena_check(scratch));
    matrix_copy(transposed(view(entry, receivers, pulses)), turned);
    const Snapshots snapshots = {pulses, receivers, turned};
    Gram gram;
    size_t independent;
    TRY(gram_create(scratch, &snapshots, &gram));
    TRY(independent_snapshots(scratch, &gram, &independent));
    *count = (double)independent;
    return TB_OK;
}

static Status add_entry(Arena *scratch, NoiseRecord *record, const Header *header,
                        const Block *block, size_t index)
{
    const size_t n = record->radar.rx.count, waveforms = record->radar.waveforms;
    const size_t pulses = block->shape.pulses;
    Complex *const entry = ARRAY(scratch, Complex, waveforms * n * pulses);
    Complex *const part = ARRAY(scratch, Complex, n * n);
    TRY(arena_check(scratch));
    block_entry(block, index, entry);
    double count = (double)header->measured, weight = count / (double)pulses;
    if (!header->covariance) {
        const bool has_static = radar_is_fmcw(&header->radar) && pulses > 1;
        if (has_static)
            remove_static(entry, waveforms * n, pulses);
        TRY(count_independent(scratch, entry, n, pulses, &count));
        weight = count / (double)pulses;
        count -= has_static;
    }
    record->snapshots += count;
    kernels->gram(entry, waveforms, n, pulses, part);
    for (size_t i = 0; i < n * n; i++)
        record->sum[i] += weight * part[i];
    if (waveforms > 1)
        kernels->dots(entry, n, entry + n * pulses, n, pulses, part);
    for (size_t i = 0; waveforms > 1 && i < n * n; i++)
        record->across[i] += weight * part[i];
    return TB_OK;
}

Status noise_record_take(NoiseRecord *record, const Header *header, Block *block)
{
    Arena *const scratch = block->map.arena;
    if (block->error)
        return TB_OK;
    if (record->bins && !block->shape.batch)
        return FAIL(TB_BAD_DATA, "the input has no range bins: leave out --range");
    TRY(signal_check(&block->data));
    for (size_t i = 0; i < block->shape.entries; i++) {
        const double bin = record->bins ? range_bin_of(header, block, i) : 0;
        if (record->bins && (bin < (double)record->bins[0] || bin > (double)record->bins[1]))
            continue;
        const ArenaMark mark = scratch->top;
        TRY(add_entry(scratch, record, header, block, i));
        arena_rewind(scratch, mark);
    }
    return TB_OK;
}

/* An echo is in all waveforms at once, and noise is not. `level` is the mean diagonal of the sum.
 */
static Status doubt_echoes(NoiseRecord *record, const Whitener *whitener, double level)
{
    const size_t n = whitener->receivers;
    const Complex *rows = record->across;
    Complex *const white = ARRAY(&record->arena, Complex, n * n);
    TRY(arena_check(&record->arena));
    matrix_copy(conjugated(view(rows, n, n)), white);
    rows = white;
    TRY(whiten_rows(&record->arena, whitener, n * n, &rows));
    matrix_copy(adjoint(view(rows, n, n)), white);
    rows = white;
    TRY(whiten_rows(&record->arena, whitener, n * n, &rows));
    const double correlation =
        energy(rows, n * n) * square((double)record->radar.waveforms / level);
    if (correlation > POOR_SHARE &&
        gamma_tail((double)(n * n), correlation * record->snapshots) < FALSE_ALARM)
        WARN("the waveforms have a signal in common, so the recording holds echoes. Targets in "
             "their directions will be dimmed: record with the transmitters off, or give quiet "
             "bins with --range");
    return TB_OK;
}

Status noise_record_finish(NoiseRecord *record, ReceiverNoise *noise)
{
    const size_t n = record->radar.rx.count;
    const double count = record->snapshots * (double)record->radar.waveforms;
    if (count == 0 && record->bins)
        return FAIL(TB_BAD_DATA, "the input has no range bin within --range %zu:%zu",
                    record->bins[0], record->bins[1]);
    if (count < SAMPLES_PER_UNKNOWN * (double)n)
        return FAIL(TB_BAD_DATA,
                    "the input holds %.0f independent snapshots of the receivers, but their noise "
                    "needs at least %.0f: record for longer",
                    count, SAMPLES_PER_UNKNOWN * (double)n);
    const double level = covariance_normalise(record->sum, n);
    Whitener whitener;
    NoiseFinding finding;
    TRY(whitener_create(&record->arena, record->sum, n, &whitener));
    TRY(doubt_echoes(record, &whitener, level));
    TRY(noise_describe(&record->arena, &record->radar, record->sum, count, &finding));
    report_line("%.0f snapshots show %s", count, noise_phrase(&finding).text);
    *noise = (ReceiverNoise){record->sum, (size_t)count};
    return TB_OK;
}
