#include <string.h>

#include "lib/cli/values.h"
#include "protocol/filter/tool.h"
#include "tools/common/gains_file.h"
#include "tools/import/feed.h"
#include "tools/import/importer.h"

static Arena arena;
static Importer importer;
static const char *gains_path;
static size_t most_blocks;
static int socket_kind, dc, join;
static Feed feed;
static bool live, started;

static Status add_path(const char *text, void *unused)
{
    enum { MOST_FILES = 256 }; /* no command line has more options */
    static const char *paths[MOST_FILES];
    Paths *const given = &importer.hints.paths;
    (void)unused;
    if (given->count == MOST_FILES)
        return FAIL(TB_BAD_USAGE, "more than %d files were given: join some with cat", MOST_FILES);
    paths[given->count++] = text;
    given->at = paths;
    importer.path = paths[0];
    return TB_OK;
}

static const Option options[] = {
    {"file", "FILE",
     "The recording: a file, a named pipe, - for standard input if the radar comes by --in, or the "
     "endpoint of a GNU Radio ZeroMQ sink. That is read until --blocks, or silence for --timeout. "
     "Several files of raw samples continue one another.",
     .parse = add_path, .operand = true, .required = true, .repeats = true, .reads_file = true},
    {"join", "time|rx",
     "With rx, each file of raw samples holds one receiver or chip, in their order.",
     .choice = &join},
    {"axes", "A,B,...",
     "The axes that the file has, in its order, from block, range, waveform, rx, channel (waveform "
     "and rx in one), pulse, chirp (pulse and waveform in one, as FMCW transmitters take turns), "
     "time (those and sample in one), "
     "sample and iq. DCA1000 captures default to pulse,channel,sample, and "
     "raw samples of a passive array to pulse,rx.",
     .parse = parse_axes, .target = &importer.hints.axes},
    {"format", "FORMAT",
     "npy, mat, sigmf, dca1000 (two lanes), dca1000-4lane, cascade (a file for each chip), or a "
     "raw type as SigMF spells it: "
     "cf32_le, ci16_le, cu8, ri16_be and so on. By default the file name's ending tells, or "
     "tb-radar --config.",
     .text = &importer.hints.format},
    {"variable", "NAME", "The array in a MATLAB file, or a field as in NAME.FIELD.",
     .text = &importer.hints.variable},
    {"shape", "A,B,...",
     "The sizes of the axes in one frame of raw samples. Without it they come from the radar and "
     "--pulses.",
     .parse = parse_shape, .target = &importer.hints.shape},
    {"pulses", "Q", "Cut a long pulse axis into blocks of so many; the last may be shorter.",
     .count = &importer.hints.pulses, .min = 1, .max = LIMIT_PULSES, .excludes = "shape"},
    {"blocks", "N", "End the stream after so many blocks.", .count = &most_blocks, .min = 1,
     .max = LARGEST_COUNT},
    {"socket", "pull|sub",
     "For an endpoint: pull from a PUSH sink, or subscribe to a PUB sink, which drops what is not "
     "read in time.",
     .choice = &socket_kind},
    {"covariance", NULL, "The file is a Hermitian matrix of the channels, or a stack of them.",
     .flag = &importer.covariance, .excludes = "axes|pulses|signed"},
    {"snapshots", "N", "How many went into the covariance; needed to count targets and for errors.",
     .count = &importer.snapshots, .min = 2, .max = 1e12, .needs = "covariance"},
    {"signed", NULL, "The values are int16 samples that were stored as unsigned.",
     .flag = &importer.conditioning.resign},
    {"swap-iq", NULL,
     "I and Q are swapped, which mirrors range; with a configuration, the other way from what it "
     "says.",
     .flag = &importer.conditioning.swap_iq},
    {"conjugate", NULL,
     "Conjugate the samples. This mirrors range and Doppler too; for angles alone use tb-radar "
     "--phase-sign.",
     .flag = &importer.conditioning.conjugate},
    {"dc", "keep|remove",
     "remove takes each channel's mean over a block out: a DC offset, but also whatever is steady. "
     "Unless one is given, a passive array's common offset is kept with a warning, and its "
     "estimates get flag 128.",
     .choice = &dc, .excludes = "covariance"},
    {"gains", "FILE",
     "Divide by these gains of the channels or receivers: from tb-calibrate, a .npy vector, or a "
     "text table of re and im, or of gain_db and phase_deg.",
     .text = &gains_path, .reads_file = true},
    {0}};

static Status check(void)
{
    importer.dc = option_given("dc") ? (DcChoice)dc : DC_MARK;
    importer.hints.by_rx = join == 1;
    if (importer.hints.paths.count > 1 && is_endpoint(importer.path))
        return FAIL(TB_BAD_USAGE, "an endpoint is read by itself: give no file after it");
    if (strcmp(importer.path, "-") == 0 && !option_given("in"))
        return FAIL(TB_BAD_USAGE, "the radar and the recording cannot both come on standard input: "
                                  "give the radar with --in FILE");
    if (!is_endpoint(importer.path))
        TRY(option_refuse("socket", "on a file"));
    else if (!importer.hints.format)
        importer.hints.format = "cf32_le";
    if (is_endpoint(importer.path) && !is_endpoint(options_value("in|out", 0)) &&
        !is_endpoint(options_value("in|out", 1)))
        TRY(option_refuse("key", "on GNU Radio's sockets, which have no encryption"));
    return gains_path ? gains_read(&arena, gains_path, &importer.gains) : TB_OK;
}

static Status start(Header *header)
{
    if (started)
        return FAIL(TB_BAD_DATA, "the input holds a second radar, but a recording has only one");
    started = true;
    if (!gains_path && gains_were_applied(header))
        WARN("the radar was calibrated on a recording that was divided by gains: give the same "
             "--gains here");
    if (is_endpoint(importer.path))
        TRY(feed_open(&feed, importer.path, socket_kind == 1, &importer.source.input));
    TRY(importer_start(&importer, header));
    live = !importer.source.input.seekable;
    return TB_OK;
}

static Status produce(const Header *output, Block *block, bool *done)
{
    *done = most_blocks && block->index == most_blocks;
    return *done ? TB_OK : importer_next(&importer, output, block, done);
}

static Status close_source(Status outcome)
{
    recording_destroy(&importer.recording);
    source_close(&importer.source);
    feed_close(&feed);
    return outcome;
}

const Tool tb_import = {
    .command =
        {"tb-import", "Turn a recording into blocks",
         "Reads .npy, .mat, SigMF, raw I/Q and DCA1000 files a block at a time. It warns of "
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
               .live = &live,
               .check = check,
               .start = start,
               .produce = produce,
               .close = close_source}};
