#include "tools/calibrate/collector.h"

#include <string.h>

#include "lib/base/limits.h"
#include "lib/cli/report.h"
#include "lib/linalg/matrix.h"
#include "lib/signal/calibrate/reflector.h"

/* Bins further apart than this are hardly one reflector that stands still. */
#define MOST_WANDER 2

static Status allocate(Collector *collector, const Radar *radar)
{
    Arena *const arena = &collector->arena;
    const size_t channels = radar_channels(radar), rows = collector->directions.count;
    if (channels > LIMIT_COVARIANCE_ROWS)
        return FAIL(TB_BAD_DATA, "at most %zu channels can be calibrated", LIMIT_COVARIANCE_ROWS);
    if (collector->path && !collector->directions.has_phi && !span_is_axis(radar_span(radar)))
        return FAIL(TB_BAD_DATA,
                    "%s has only theta, which serves only a line along x or y: add phi_deg",
                    collector->path);
    collector->radar = radar_copy_channels(arena, radar);
    collector->lowest_bin = INFINITY;
    collector->highest_bin = -INFINITY;
    collector->sweep = (SourceSweep){0, channels, ARRAY(arena, Observation, rows),
                                     ARRAY(arena, Complex, rows * channels)};
    if (!collector->path)
        collector->covariance = ZEROS(arena, Complex, channels * channels);
    return arena_check(arena);
}

Status collector_start(Collector *collector, const Header *header)
{
    if (collector->sweep.channels == 0)
        TRY(allocate(collector, &header->radar));
    if (!radar_same_channels(&collector->radar, &header->radar))
        return FAIL(TB_BAD_DATA,
                    "the streams come from different radars: calibrate each on its own");
    collector->ranging = ranging_of(header);
    collector->bin_column = names_find(&header->cell_columns, "range_bin");
    collector->metres_per_bin = radar_range_step(&header->radar);
    return TB_OK;
}

static bool has_bins(const Collector *collector, const Block *block)
{
    return collector->bin_column != NO_COLUMN && block->cells;
}

/* `entry` is room for one. */
static Status measure(const Collector *collector, Block *block, Complex *entry, Profile *profile)
{
    const SignalShape *const shape = &block->shape;
    double *const energies = ARRAY(block->map.arena, double, shape->entries);
    double *const bins = ARRAY(block->map.arena, double, shape->entries);
    TRY(arena_check(block->map.arena));
    for (size_t i = 0; i < shape->entries; i++) {
        block_entry(block, i, entry);
        energies[i] = energy(entry, shape->rows * shape->pulses);
        bins[i] = has_bins(collector, block)
                      ? block->cells[i * collector->ranging.width + collector->bin_column]
                      : (double)i;
    }
    *profile = (Profile){shape->entries, energies, bins,
                         shape->batch && strcmp(shape->batch, "range") == 0};
    return TB_OK;
}

static Status choose(Collector *collector, const Header *header, const Block *block,
                     const Profile *profile, size_t *chosen)
{
    const size_t *const bins = collector->bins;
    const bool ranged = has_bins(collector, block) || profile->is_range_axis;
    if (bins && !ranged)
        return FAIL(TB_BAD_DATA, "the input has no range bins: leave out --range");
    if (bins) {
        *chosen = reflector_within(profile, (double)bins[0], (double)bins[1]);
        if (*chosen == NO_REFLECTOR && profile->is_range_axis)
            return FAIL(TB_BAD_DATA, "--range asks for bins %zu:%zu, but the input holds %g:%g",
                        bins[0], bins[1], profile->bins[0], profile->bins[profile->count - 1]);
        return TB_OK;
    }
    const size_t strongest = reflector_within(profile, -INFINITY, INFINITY);
    *chosen = strongest;
    /* A simulation has no leakage, and puts its targets at range 0 unless told otherwise. */
    if (!ranged || !block->shape.batch || value_get(&block->map.value, "truth"))
        return TB_OK;
    TRY(reflector_beyond_leakage(block->map.arena, &header->radar, profile, chosen));
    collector->only_leakage += *chosen == NO_REFLECTOR;
    collector->outshone += *chosen != strongest;
    return TB_OK;
}

static Status add_observation(Collector *collector, const Block *block, const Complex *entry,
                              Observation observation)
{
    SourceSweep *const sweep = &collector->sweep;
    Angles angles = collector->directions.at[observation.row];
    if (!collector->directions.has_phi && radar_span(&collector->radar) == SPAN_Y)
        angles.phi = 90;
    observation.direction = direction_of(angles);
    double share;
    TRY(sweep_signature(block->map.arena, entry, sweep->channels, block->shape.pulses,
                        sweep->signatures + sweep->count * sweep->channels, &share));
    collector->strongest += share * observation.energy;
    sweep->at[sweep->count++] = observation;
    return TB_OK;
}

static Status add_covariance(Collector *collector, const Block *block, const Complex *entry)
{
    const size_t channels = collector->sweep.channels;
    Complex *const part = ARRAY(block->map.arena, Complex, channels * channels);
    TRY(arena_check(block->map.arena));
    kernels->gram(entry, 1, channels, block->shape.pulses, part);
    for (size_t i = 0; i < channels * channels; i++)
        collector->covariance[i] += part[i];
    return TB_OK;
}

Status collector_take(Collector *collector, const Header *header, Block *block)
{
    const size_t row = collector->blocks++;
    const bool has_row = !collector->path || row < collector->directions.count;
    if (block->error || block->shape.entries == 0 || !has_row)
        return TB_OK;
    Complex *const entry =
        ARRAY(block->map.arena, Complex, block->shape.rows * block->shape.pulses);
    TRY(arena_check(block->map.arena));
    TRY(signal_check(&block->data));
    Profile profile;
    size_t chosen;
    TRY(measure(collector, block, entry, &profile));
    TRY(choose(collector, header, block, &profile, &chosen));
    if (chosen == NO_REFLECTOR || profile.energy[chosen] == 0)
        return TB_OK;
    if (has_bins(collector, block) || profile.is_range_axis) {
        collector->lowest_bin = fmin(collector->lowest_bin, profile.bins[chosen]);
        collector->highest_bin = fmax(collector->highest_bin, profile.bins[chosen]);
    }
    const double metres = ranging_at(&collector->ranging, block, chosen) +
                          reflector_offset(&profile, chosen) * collector->metres_per_bin;
    const Observation observation = {.range = near_range(&collector->ranging.near_field, metres),
                                     .energy = profile.energy[chosen],
                                     .row = row};
    collector->used++;
    collector->energy += observation.energy;
    collector->curvature += observation.range > 0 ? observation.energy / observation.range : 0;
    block_entry(block, chosen, entry);
    return collector->path ? add_observation(collector, block, entry, observation)
                           : add_covariance(collector, block, entry);
}

static void tell_bins(const Collector *collector)
{
    const double low = collector->lowest_bin, high = collector->highest_bin;
    const double step = collector->metres_per_bin;
    const Phrase bins = low == high ? phrase("bin %g", low) : phrase("bins %g to %g", low, high);
    Phrase metres = {""};
    if (step > 0)
        metres = low == high ? phrase(" (%.3g m)", low * step)
                             : phrase(" (%.3g to %.3g m)", low * step, high * step);
    report_line("used range %s%s%s", bins.text, metres.text,
                collector->outshone ? ", not the stronger leakage around range 0" : "");
    if (!collector->path && !collector->bins && high - low > MOST_WANDER)
        WARN("the strongest echo is not at one range in all blocks: give the reflector's with "
             "--range");
    const Phrase doubt = near_doubt(&collector->ranging.near_field, low * step);
    if (doubt.text[0])
        WARN("%s", doubt.text);
}

Status collector_finish(const Collector *collector)
{
    if (collector->path && collector->blocks != collector->directions.count)
        return FAIL(TB_BAD_DATA,
                    "%s has %zu directions, but the input has %zu blocks: give a row for each "
                    "block, repeated if several share a direction, or cut the recording into one "
                    "block a direction with tb-import --pulses or --axes",
                    collector->path, collector->directions.count, collector->blocks);
    if (collector->used == 0 && collector->only_leakage)
        return FAIL(TB_BAD_DATA,
                    "nothing stands out but the leakage around range 0: move the reflector further "
                    "away, or give its bin with --range");
    if (collector->used == 0)
        return FAIL(TB_BAD_DATA, "the input holds no snapshot of the reflector%s",
                    collector->bins ? " within --range" : "");
    if (collector->lowest_bin <= collector->highest_bin)
        tell_bins(collector);
    if (collector->used < collector->blocks)
        WARN("%zu of %zu blocks show no reflector, and are left out",
             collector->blocks - collector->used, collector->blocks);
    return TB_OK;
}
