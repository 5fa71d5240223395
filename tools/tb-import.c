#include <string.h>

#include "lib/cli/values.h"
#include "protocol/filter/tool.h"
#include "tools/common/gains_file.h"
#include "tools/import/blocks.h"
#include "tools/import/feed.h"

struct State {
    Arena arena;
    const char *paths[MOST_ARGUMENTS];
    Importer importer;
    const char *gains_path;
    size_t most_blocks;
    int socket_kind, dc, join;
    Feed feed;
    bool started;
};

static State parsed;

/* There may be several, so they are looked up afterwards. */
static Status accept_path(const char *text, void *unused)
{
    (void)text, (void)unused;
    return TB_OK;
}

static const Option options[] = {
    {"file", "FILE",
     "The recording: a file, a named pipe, - for standard input if the radar comes by --in or in "
     "tb-chain, or the "
     "endpoint of a GNU Radio ZeroMQ sink. That is read until --blocks, or silence for --timeout. "
     "Several files continue one another, along the blocks or else the pulses.",
     .parse = accept_path, .operand = true, .required = true, .repeats = true, .reads_file = true},
    {"join", "time|rx", "With rx, each file holds one receiver or chip, in their order.",
     .choice = &parsed.join},
    {"axes", "A,B,...",
     "The axes that the file has, in its order, from block, range, waveform, rx, channel (waveform "
     "and rx in one), pulse, chirp (pulse and waveform in one, as FMCW transmitters take turns), "
     "time (those and sample in one), "
     "sample and iq. DCA1000 captures default to pulse,channel,sample, and "
     "raw samples of a passive array to pulse,rx.",
     .parse = parse_axes, .target = &parsed.importer.hints.axes},
    {"format", "FORMAT",
     "npy, npz, mat, hdf5, sigmf, dca1000 (two lanes), dca1000-4lane, cascade (a file for each "
     "chip), or a "
     "raw type as SigMF spells it: "
     "cf32_le, ci16_le, cu8, ri16_be and so on. By default the file name's ending tells, or "
     "tb-radar --config.",
     .text = &parsed.importer.hints.format},
    {"variable", "NAME[,NAME]",
     "The array in a .npz, MATLAB or HDF5 file: also a field as in NAME.FIELD, or a path as in "
     "GROUP/NAME. Two are I and Q. In a SigMF archive, the recording.",
     .text = &parsed.importer.hints.variable},
    {"shape", "A,B,...",
     "The sizes of the axes in one frame of raw samples. Without it they come from the radar and "
     "--pulses.",
     .parse = parse_shape, .target = &parsed.importer.hints.shape},
    {"pulses", "Q", "Cut a long pulse axis into blocks of so many; the last may be shorter.",
     .count = &parsed.importer.hints.pulses, .min = 1, .max = LIMIT_PULSES, .excludes = "shape"},
    {"blocks", "N", "End the stream after so many blocks.", .count = &parsed.most_blocks, .min = 1,
     .max = LARGEST_COUNT},
    {"socket", "pull|sub",
     "For an endpoint: pull from a PUSH sink, or subscribe to a PUB sink, which drops what is not "
     "read in time.",
     .choice = &parsed.socket_kind},
    {"covariance", NULL, "The file is a Hermitian matrix of the channels, or a stack of them.",
     .flag = &parsed.importer.covariance, .excludes = "axes|pulses|signed"},
    {"snapshots", "N", "How many went into the covariance; needed to count targets and for errors.",
     .count = &parsed.importer.snapshots, .min = 2, .max = 1e12, .needs = "covariance"},
    {"signed", NULL, "The values are int16 samples that were stored as unsigned.",
     .flag = &parsed.importer.conditioning.resign},
    {"swap-iq", NULL,
     "I and Q are swapped, which mirrors range; with a configuration, the other way from what it "
     "says.",
     .flag = &parsed.importer.conditioning.swap_iq},
    {"conjugate", NULL,
     "Conjugate the samples. This mirrors range and Doppler too; for angles alone use tb-radar "
     "--phase-sign.",
     .flag = &parsed.importer.conditioning.conjugate},
    {"dc", "keep|remove",
     "remove takes each channel's mean over a block out: a DC offset, but also whatever is steady. "
     "Unless one is given, a passive array's common offset is kept with a warning, and its "
     "estimates get flag 128.",
     .choice = &parsed.dc, .excludes = "covariance"},
    {"gains", "FILE",
     "Divide by these gains of the channels or receivers: from tb-calibrate, a .npy vector, or a "
     "text table of re and im, or of gain_db and phase_deg.",
     .text = &parsed.gains_path, .reads_file = true},
    {0}};

static Status check(State *self)
{
    Paths *const paths = &self->importer.hints.paths;
    for (const char *path; (path = options_value("file", paths->count));)
        self->paths[paths->count++] = path;
    paths->at = self->paths;
    self->importer.path = self->paths[0];
    self->importer.dc = option_given("dc") ? (DcChoice)self->dc : DC_MARK;
    self->importer.hints.by_rx = self->join == 1;
    self->importer.hints.join_stated = option_given("join");
    if (self->importer.hints.paths.count > 1 && is_endpoint(self->importer.path))
        return FAIL(TB_BAD_USAGE, "an endpoint is read by itself: give no file after it");
    if (strcmp(self->importer.path, "-") == 0 && options_stream_on_stdin())
        return FAIL(TB_BAD_USAGE, "the radar and the recording cannot both come on standard input: "
                                  "give the radar with --in FILE");
    if (!is_endpoint(self->importer.path))
        TRY(option_refuse("socket", "on a file"));
    else if (!self->importer.hints.format)
        self->importer.hints.format = "cf32_le";
    if (is_endpoint(self->importer.path) && !is_endpoint(options_value("in|out", 0)) &&
        !is_endpoint(options_value("in|out", 1)))
        TRY(option_refuse("key", "on GNU Radio's sockets, which have no encryption"));
    return self->gains_path ? gains_read(&self->arena, self->gains_path, &self->importer.gains)
                            : TB_OK;
}

static Status start(State *self, Header *header)
{
    if (self->started)
        return FAIL(TB_BAD_DATA, "the input holds a second radar, but a recording has only one");
    self->started = true;
    if (!self->gains_path && gains_were_applied(header))
        WARN("the radar was calibrated on a recording that was divided by gains: give the same "
             "--gains here");
    if (is_endpoint(self->importer.path))
        TRY(feed_open(&self->feed, self->importer.path, self->socket_kind == 1,
                      &self->importer.source.input));
    return importer_start(&self->importer, header);
}

static uint64_t expected(const State *self)
{
    const uint64_t held = slab_reader_expected(&self->importer.recording.slab_reader);
    return self->most_blocks && (held == 0 || self->most_blocks < held) ? self->most_blocks : held;
}

static Status produce(State *self, const Header *output, Block *block, bool *done)
{
    *done = self->most_blocks && block->index == self->most_blocks;
    return *done ? TB_OK : blocks_next(&self->importer, output, block, done);
}

static Status complete(State *self, const Header *output, Block *block)
{
    return blocks_complete(&self->importer, output, block);
}

static bool may_wait(const State *self)
{
    return slab_reader_may_wait(&self->importer.recording.slab_reader);
}

static Status finish(State *self, Header *header)
{
    (void)header;
    blocks_report(&self->importer);
    return TB_OK;
}

static Status close_source(State *self, Status outcome)
{
    recording_destroy(&self->importer.recording);
    source_close(&self->importer.source);
    feed_close(&self->feed);
    return outcome;
}

const Tool tb_import = {
    .command =
        {"tb-import", "Turn a recording into blocks",
         "Reads .npy, .npz, .mat, HDF5, SigMF, raw I/Q and DCA1000 files a block at a time. It "
         "warns of "
         "clipping, dead channels, a DC offset, lost packets, and some swapped axes and wrong "
         "layouts. For a passive array each "
         "sample is a snapshot.",
         .reads = "radar, and the recording.",
         .writes = "samples if the file has a sample axis, otherwise snapshots.",
         .example =
             "tb-radar --board xwr1642 >radar.tb\n"
             "tb-synth --target 20,0 --blocks 2 --emit snapshots <radar.tb | tb-export y.npy\n"
             "tb-import y.npy --axes block,waveform,rx,pulse <radar.tb | tb-ml | tb-print",
         .options = {options}},
    .filter = {.accepts = READS(CONTENT_RADAR),
               .threaded = true,
               .check = check,
               .start = start,
               .expected = expected,
               .produce = produce,
               .complete = complete,
               .may_wait = may_wait,
               .finish = finish,
               .close = close_source,
               STATE(parsed)}};
