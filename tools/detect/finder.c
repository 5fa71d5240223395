#include "tools/detect/finder.h"

#include <stdlib.h>

#include "lib/cli/report.h"
#include "protocol/schema/cells.h"

/* What is still and this near is the receivers' DC offset or the transmitters' leakage. */
static bool is_leakage(const Finder *finder, const Detection *cell, double bin)
{
    const double nearest = 0.1; /* metres */
    const double samples = (double)finder->input.radar.samples;
    const double step = radar_range_step(&finder->input.radar);
    if (!radar_is_fmcw(&finder->input.radar) || cell->doppler != 0 || step == 0)
        return false;
    return bin == 0 || bin == samples - 1 || bin * step < nearest;
}

/* Taking out what is still cuts a notch in a slow target's peak, and leaves a flank on each side.
 */
static bool is_flank(const Finder *finder, const Detection *cell)
{
    return finder->removes_static && labs(cell->doppler) <= 1;
}

static bool is_lesser_flank(const Finder *finder, const Detection *found, size_t count,
                            const Detection *cell)
{
    for (const Detection *other = found; other < found + count && is_flank(finder, cell); other++)
        if (is_flank(finder, other) && other->power > cell->power &&
            fabs(other->fine_range - cell->fine_range) < 1)
            return true;
    return false;
}

/* Settle the cell's velocity, and take its phase out of the snapshot. */
static Status align(Arena *scratch, const Finder *finder, double bin, Detection *cell,
                    Complex *snapshot)
{
    const double still_bins = 0.15, pulses = (double)finder->detector.pulses;
    const size_t channels = radar_channels(&finder->input.radar);
    cell_align(&finder->detector, cell->fine_doppler, snapshot);
    if (!finder->unwraps)
        return TB_OK;
    const double range =
        (bin + cell->fine_range - (double)cell->range) * radar_range_step(&finder->input.radar);
    const Snapshots seen = {1, channels, snapshot, cell->noise / (double)channels, range};
    const ArenaMark mark = scratch->top;
    long wraps;
    bool ambiguous;
    TRY(unwrap_cell(scratch, &finder->unwrapper, &seen, cell->fine_doppler / pulses,
                    fabs(cell->fine_doppler) < still_bins, &wraps, &ambiguous));
    arena_rewind(scratch, mark);
    cell_align(&finder->detector, (double)wraps * pulses, snapshot);
    cell->fine_doppler += (double)wraps * pulses;
    cell->flags = ambiguous ? FLAG_ALIASED : 0;
    return TB_OK;
}

/* The cells come by range, so copies lie near each other. */
static void flag_copies(const Finder *finder, uint64_t index, Detection *found, size_t count)
{
    for (Detection *a = found; a < found + count; a++)
        for (Detection *b = a + 1; b < found + count && b->range <= a->range + 1; b++) {
            if (!cells_are_copies(&finder->detector, a, b))
                continue;
            a->flags = b->flags = FLAG_ALIASED;
            WARN_ONCE("block %llu: a target repeats at an even fraction of the Doppler span, as it "
                      "does when the transmitters do not chirp as the radar says: check tb-radar "
                      "--tx-order and --code, or give --config",
                      (unsigned long long)index);
        }
}

Status finder_prepare(const Finder *finder, Block *block, const void **signal)
{
    Arena *const arena = block->map.arena;
    const Whitener *const whitener = &finder->whitener;
    const size_t rows = block->shape.entries * block->shape.rows, pulses = block->shape.pulses;
    *signal = block_signal32(block);
    TRY(arena_check(arena));
    if (!finder->removes_static && !whitener->whiten)
        return TB_OK;
    Complex32 *const copy = COPY(arena, Complex32, *signal, rows * pulses);
    TRY(arena_check(arena));
    *signal = copy;
    if (finder->removes_static)
        detector_remove_static(&finder->detector, rows, copy);
    if (!whitener->whiten)
        return TB_OK;
    return receivers_mix(arena, whitener->whiten, whitener->receivers, rows / whitener->receivers,
                         pulses, copy);
}

Status finder_run(const Finder *finder, const Header *output, const Frame *frame, Block *block)
{
    Arena *const arena = block->map.arena;
    const size_t channels = block->shape.rows;
    Detection *found;
    size_t count, kept = 0;
    TRY(detector_find(arena, frame->detector, frame->map, frame->ranges, &found, &count));
    Complex *const exact = ARRAY(arena, Complex, count * channels);
    Complex32 *const snapshots = ARRAY(arena, Complex32, count * channels);
    bool *const lesser = ARRAY(arena, bool, count);
    TRY(arena_check(arena));
    TRY(cells_measure(arena, frame, found, count, exact));
    for (size_t i = 0; i < count; i++) /* before any is unwrapped or moved */
        lesser[i] = is_lesser_flank(finder, found, count, &found[i]);
    for (size_t i = 0; i < count; i++) {
        const double bin = range_bin_of(&finder->input, block, found[i].range);
        if (is_leakage(finder, &found[i], bin) || lesser[i])
            continue;
        TRY(align(arena, finder, bin, &found[i], exact + i * channels));
        found[i].flags |= is_flank(finder, &found[i]) ? FLAG_ALIASED : 0;
        for (size_t c = 0; c < channels; c++)
            snapshots[kept * channels + c] = (Complex32)exact[i * channels + c];
        found[kept++] = found[i];
    }
    flag_copies(finder, block->index, found, kept);
    if (finder->whitener.colour)
        TRY(receivers_mix(arena, finder->whitener.colour, finder->whitener.receivers,
                          kept * finder->input.radar.waveforms, 1, snapshots));
    TRY(detection_cells_encode(&finder->input, found, kept, block));
    block_set_signal(block, output, (SignalShape){"cell", kept, .pulses = 1}, DTYPE_C8, snapshots);
    return TB_OK;
}
