#include "protocol/farm/farm.h"
#include "protocol/farm/worker.h"
#include "protocol/filter/open_and_run.h"
#include "protocol/link/settings.h"

/* The default of --block-timeout, in units of --timeout. */
enum { PATIENCE_PER_BLOCK = 10 };

struct State {
    const char *listen_at, *join_at, *pipeline;
    double block_timeout;
};

static State parsed;

static const Option options[] = {
    {"listen", "ENDPOINT", "Be the farm, and wait for workers here. It binds, with or without @.",
     .text = &parsed.listen_at},
    {"block-timeout", "SECONDS",
     "A worker that gives no result for so long is restarted; by default ten times --timeout. "
     "After one --timeout its blocks already go to others too.",
     .number = &parsed.block_timeout, .min = 0.1, .max = 1e9, .needs = "listen"},
    {"join", "ENDPOINT", "Be a worker of the farm there.", .text = &parsed.join_at, .needs = "run",
     .excludes = "listen|in|out|strict"},
    {"run", "PIPELINE",
     "The worker's shell command: filters that give one block for each they get. It must be the "
     "same for all workers, and never comes from the farm.",
     .text = &parsed.pipeline, .needs = "join"},
    {0}};

static Status job(State *self, Stage *stage)
{
    if (self->join_at)
        return worker_run(self->join_at, self->pipeline);
    if (!self->listen_at)
        return FAIL(
            TB_BAD_USAGE,
            "give --listen ENDPOINT for the farm, or --join ENDPOINT --run PIPELINE for a worker");
    /* The farm stands between the input and a filter that only relays. */
    TRY(stages_open(stage));
    TRY(farm_open(self->listen_at,
                  self->block_timeout > 0 ? self->block_timeout
                                          : PATIENCE_PER_BLOCK * link_timeout(),
                  &stage->input));
    return stages_run(stage);
}

const Tool tb_farm = {
    .command =
        {"tb-farm", "Spread blocks over workers",
         "A filter that hands blocks to workers by credit and writes their results in order. "
         "Workers may join and leave at any time; the blocks of a dead or hung one go to another. "
         "A block that kills three goes on empty.",
         .reads = "any stream of blocks.", .writes = "what the workers' pipeline makes of it.",
         .example = "tb-farm --join ipc://farm.sock --run 'tb-mfilter | tb-ml' &\n"
                    "tb-radar --grid 3x3 | tb-synth --target 30,45 --blocks 5 |\n"
                    "  tb-farm --listen ipc://farm.sock | tb-print",
         .options = {options}},
    .filter = {.accepts = READS_ALL & ~READS(CONTENT_RADAR), STATE(parsed)},
    .job = job};
