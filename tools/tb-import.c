#include "lib/cli/values.h"
#include "lib/files/npy.h"
#include "lib/files/recording.h"
#include "protocol/filter.h"
#include "protocol/radar_fields.h"

static const char *path;
static Axes axes;
static size_t pulses;
static bool conjugate;
static Source source;
static Recording recording;

static const Option options[] = {
    {"file", "FILE", "The recording.", .text = &path, .operand = true, .required = true,
     .reads_file = true},
    {"axes", "A,B,...", "The file's axes in its order.", .parse = parse_axes, .target = &axes},
    {"pulses", "Q", "Cut the pulse axis into blocks of so many.", .count = &pulses, .min = 1,
     .max = LIMIT_PULSES},
    {"conjugate", NULL, "Conjugate the samples.", .flag = &conjugate},
    {0}};

static Status start(Header *header)
{
    Radar *const radar = &header->radar;
    source_close(&source);
    TRY(input_open(path, &source.input));
    TRY(npy_open(header->map.arena, &source));
    TRY(recording_create(header->map.arena, &source, axes, radar, pulses, &recording));
    if (recording.has_samples) {
        if (radar_is_fmcw(radar))
            radar->samples = recording.size[AXIS_SAMPLE];
        TRY(radar_fix_waveforms(header->map.arena, radar));
        radar_encode(header, radar);
        map_set(&header->map, "window_samples", value_count(recording.size[AXIS_SAMPLE]));
    }
    header_set_content(header, recording.has_samples ? CONTENT_SAMPLES : CONTENT_SNAPSHOTS);
    return TB_OK;
}

static Status produce(const Header *output, Block *block, bool *done)
{
    Complex32 *data;
    SignalShape shape = {recording.has_range ? "range" : NULL, recording.size[AXIS_RANGE],
                         .samples = recording.size[AXIS_SAMPLE]};
    TRY(recording_next(block->map.arena, &recording, &data, &shape.pulses));
    *done = !data;
    if (*done)
        return TB_OK;
    block_set_signal(block, output, shape, DTYPE_C8, data);
    for (size_t i = 0; conjugate && i < tensor_count(&block->data); i++)
        data[i] = conjf(data[i]);
    return signal_check(&block->data);
}

int main(int argc, char **argv)
{
    static Command command = {"tb-import",
                              "Turn a recording into blocks",
                              "The radar comes on standard input.",
                              .reads = "radar, and the file.",
                              .writes = "samples or snapshots.",
                              .example = "tb-radar --tx tx.csv --rx rx.csv | tb-import blocks.npy "
                                         "--axes block,waveform,rx,pulse",
                              .options = {options}};
    return filter_main(
        argc, argv, &command,
        &(Filter){.accepts = READS(CONTENT_RADAR), .start = start, .produce = produce});
}
