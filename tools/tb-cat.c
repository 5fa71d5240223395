#include "protocol/filter/tool.h"
#include "protocol/link/publisher.h"

struct State {
    const char *endpoint;
    Publisher publisher;
};

static State parsed;

static const Option options[] = {
    {"publish", "ENDPOINT",
     "Also serve the stream to viewers: any tools with --in at this endpoint, which always binds. "
     "They may join late, get the header first, never slow the stream, and are told what they "
     "missed.",
     .text = &parsed.endpoint},
    {0}};

static Status check(State *self)
{
    return self->endpoint ? publisher_open(&self->publisher, self->endpoint) : TB_OK;
}

static bool publishes(const State *self)
{
    return self->endpoint != NULL;
}

static Status start(State *self, Header *header)
{
    Header published = *header;
    header_add_history(&published, options_history());
    return self->endpoint ? publisher_header(&self->publisher, &published.map) : TB_OK;
}

static Status block(State *self, const Header *output, Block *block)
{
    (void)output;
    return self->endpoint ? publisher_block(&self->publisher, block) : TB_OK;
}

static Status close_publisher(State *self, Status outcome)
{
    return publisher_close(&self->publisher, outcome);
}

const Tool tb_cat = {
    .command =
        {"tb-cat", "Check and relay a stream",
         "Copies a stream between files, pipes and network links, and fails if it is malformed or "
         "cut short. It adds only its line of history.",
         .reads = "any stream.", .writes = "the same.",
         .example = "tb-radar --grid 2x2 --out @ipc://radar.sock &\n"
                    "tb-cat --in ipc://radar.sock --out radar.tb",
         .options = {options}},
    .filter = {.accepts = READS_ALL,
               .sees_failures = true,
               .threaded = true,
               .check = check,
               .keeps_order = publishes,
               .start = start,
               .block = block,
               .close = close_publisher,
               STATE(parsed)}};
