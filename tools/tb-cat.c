#include "protocol/filter/tool.h"
#include "protocol/link/publisher.h"

static const char *endpoint;
static Publisher publisher;

static const Option options[] = {
    {"publish", "ENDPOINT",
     "Also serve the stream to viewers: any tools with --in at this endpoint, which always binds. "
     "They may join late, get the header first, never slow the stream, and are told what they "
     "missed.",
     .text = &endpoint},
    {0}};

static Status check(void)
{
    return endpoint ? publisher_open(&publisher, endpoint) : TB_OK;
}

static Status start(Header *header)
{
    Header published = *header;
    header_add_history(&published, options_history());
    return endpoint ? publisher_header(&publisher, &published.map) : TB_OK;
}

static Status block(const Header *output, Block *block)
{
    (void)output;
    return endpoint ? publisher_block(&publisher, block) : TB_OK;
}

static Status close_publisher(Status outcome)
{
    return publisher_close(&publisher, outcome);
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
               .check = check,
               .start = start,
               .block = block,
               .close = close_publisher}};
