#include "protocol/filter/tool.h"
#include "protocol/schema/radar_fields.h"
#include "protocol/schema/truth.h"
#include "tools/common/gains_file.h"
#include "tools/common/scene_options.h"

struct State {
    Targets targets, jammers;
    Scene scene;
    Sweep sweep;
    size_t blocks, seed, shard[2];
    int emit;
    const char *gains_path;
    Arena gains_arena;
    Gains gains;
    Synth synth;
    uint64_t next, end;
};

static State parsed;

static const Option options[] = {
    TARGET_OPTION(&parsed.targets, "THETA,PHI[,power=DB][,range=BIN][,doppler=BIN]",
                  "A target. In the units of the results it is "
                  "azimuth=A,elevation=E[,range_m=R][,velocity_mps=V]. It fluctuates from pulse to "
                  "pulse (Swerling II), unless it has a "
                  "doppler, a velocity_mps or a range_m: then it keeps its amplitude. With no "
                  "target there is only noise, of "
                  "the variance that a signal of power 1 would get.", ),
    NOISE_OPTIONS(&parsed.scene.pulses, &parsed.sweep),
    {"jammer", "THETA,PHI,power=DB",
     "Noise from a direction, so many dB over the radar's noise, or the mean of its covariance. "
     "The SNR does not count "
     "it. Its direction may also be azimuth=A,elevation=E.",
     .parse = parse_jammer, .target = &parsed.jammers, .repeats = true},
    {"blocks", "N", "Blocks for each SNR.", .fallback = "1", .count = &parsed.blocks,
     .max = LARGEST_COUNT / LIMIT_SNR_STEPS},
    {"seed", "N", "With a block's index, this fixes all its random numbers.", .fallback = "1",
     .count = &parsed.seed, .max = LARGEST_COUNT},
    {"shard", "I/N", "Make only the I-th of N consecutive parts of the blocks.", .fallback = "1/1",
     .parse = parse_shard, .target = parsed.shard},
    {"emit", "samples|snapshots",
     "Fast-time samples, or what the matched filter would make of them. A passive array always "
     "gives snapshots.",
     .choice = &parsed.emit},
    {"coherent", NULL, "All targets fluctuate alike, as in multipath.",
     .flag = &parsed.scene.coherent, .needs = "target"},
    {"gates", "N",
     "Range bins that the receive window of coded pulses holds: by default 1, or 16 more than the "
     "furthest target needs.",
     .count = &parsed.scene.gates, .min = 1, .max = LIMIT_SAMPLES},
    {"gains", "FILE",
     "Channel gains to put on the echoes, in any form that tb-import --gains takes.",
     .text = &parsed.gains_path, .reads_file = true},
    {"perturb", NULL,
     "Draw each antenna's gain and phase error anew for each block, from tb-radar --tolerance. "
     "Amplitudes and noise stay the same.",
     .flag = &parsed.scene.perturb},
    {0}};

static Status check(State *self)
{
    return self->gains_path ? gains_read(&self->gains_arena, self->gains_path, &self->gains)
                            : TB_OK;
}

static Status start(State *self, Header *header)
{
    Radar *const radar = &header->radar;
    if (radar->passive && self->emit == 0 && option_given("emit"))
        return FAIL(TB_BAD_USAGE, "a passive array has no waveforms, so it gives only snapshots");
    if (self->scene.perturb && !radar->tolerance.stated)
        return FAIL(TB_BAD_USAGE, "--perturb draws errors from the radar's tolerance, but it "
                                  "states none: give tb-radar --tolerance DB,DEG, such as 0.5,5");
    Scene settled = self->scene;
    settled.targets = &self->targets;
    settled.jammers = &self->jammers;
    settled.fast_time = self->emit == 0 && !radar->passive;
    settled.input_snr = option_given("input-snr");
    settled.seed = self->seed;
    settled.gains = self->gains.values;
    if (self->gains_path && self->gains.count != radar_channels(radar))
        return FAIL(TB_BAD_DATA, "%s holds %zu gains, but the radar has %zu channels",
                    self->gains_path, self->gains.count, radar_channels(radar));
    if (settled.fast_time && !radar_is_fmcw(radar))
        TRY(option_refuse("gains", "on samples of coded pulses, which have no channels yet"));
    if (!settled.fast_time || radar_is_fmcw(radar))
        TRY(option_refuse("gates", "except on samples of coded pulses"));
    /* Long waveforms take seconds to make, so a size that is known already is checked first. */
    if (radar->samples > 0)
        TRY(synth_check_size(radar, &settled));
    if (settled.fast_time) {
        TRY(radar_fix_waveforms(header->map.arena, radar));
        radar_encode(header, radar);
    }
    TRY(targets_to_bins(radar, settled.pulses, &self->targets));
    TRY(synth_check_size(radar, &settled));
    TRY(synth_create(header->map.arena, radar, &settled, &self->synth));
    truth_noise_encode(header, self->synth.jammed);
    if (settled.fast_time)
        map_set(&header->map, "window_samples", value_count(self->synth.length));
    header_set_content(header, settled.fast_time ? CONTENT_SAMPLES : CONTENT_SNAPSHOTS);
    const uint64_t total = self->blocks * self->sweep.count, share = total / self->shard[1],
                   rest = total % self->shard[1];
    self->next = (self->shard[0] - 1) * share + size_min(self->shard[0] - 1, rest);
    self->end = self->next + share + (self->shard[0] <= rest);
    return TB_OK;
}

static uint64_t expected(const State *self)
{
    return self->end - self->next;
}

static Status produce(State *self, const Header *output, Block *block, bool *done)
{
    (void)output;
    *done = self->next == self->end;
    if (!*done)
        block_set_index(block, self->next++);
    return TB_OK;
}

static Status complete(State *self, const Header *output, Block *block)
{
    Arena *const arena = block->map.arena;
    const double snr_db = sweep_value(&self->sweep, block->index / self->blocks);
    const double variance = synth_noise_variance(&self->synth, snr_db);
    Complex *const amplitudes = ARRAY(arena, Complex, self->targets.count * self->scene.pulses);
    Complex32 *const signal =
        ARRAY(arena, Complex32, self->synth.rows * self->scene.pulses * self->synth.length);
    TRY(arena_check(arena));
    TRY(synth_block(arena, &self->synth, block->index, variance, amplitudes, signal));
    block_set_signal(block, output,
                     (SignalShape){.pulses = self->scene.pulses, .samples = self->synth.length},
                     DTYPE_C8, signal);
    truth_encode(block, &self->targets, snr_db, variance, amplitudes, self->scene.pulses);
    return TB_OK;
}

const Tool tb_synth = {
    .command =
        {"tb-synth", "Simulate echoes",
         "Point targets are seen through the real array and E, never through the ideal virtual "
         "array, in Gaussian noise: white, or with the radar's covariance. A sweep makes all the "
         "blocks of one SNR before the next.",
         .reads = "radar.", .writes = "samples or snapshots; each block carries its truth.",
         .example = "tb-radar --grid 4x4 |\n"
                    "  tb-synth --target 33,66 --target 39,71,power=-6 --snr 0:10:20 --blocks 2 |\n"
                    "  tb-print --format table",
         .options = {options}},
    .filter = {.accepts = READS(CONTENT_RADAR),
               .threaded = true,
               .check = check,
               .start = start,
               .expected = expected,
               .produce = produce,
               .complete = complete,
               STATE(parsed)}};
