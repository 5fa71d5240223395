/* A stream through the reader, and on through every tool that takes its content. */
#include <string.h>

#include "protocol/filter/tool.h"
#include "protocol/schema/stream.h"
#include "protocol/text/print.h"
#include "tests/fuzz/fuzz.h"

extern const Tool tb_print, tb_mfilter, tb_detect, tb_fold, tb_esprit, tb_ml, tb_scan, tb_lut,
    tb_crb, tb_bias;

static const Tool *const tools[] = {&tb_print, &tb_mfilter, &tb_detect, &tb_fold, &tb_esprit,
                                    &tb_ml,    &tb_scan,    &tb_lut,    &tb_crb,  &tb_bias};

static void give_default_options(void)
{
    for (size_t i = 0; i < COUNT_OF(tools); i++) {
        bool answered;
        HOLDS(options_parse(&tools[i]->command, 1, (char *[]){"tool", NULL}, &answered) == TB_OK);
        HOLDS(!tools[i]->filter.check || tools[i]->filter.check() == TB_OK);
    }
}

typedef struct {
    Transport transport;
    const uint8_t *bytes;
    size_t left;
} Memory;

static Status read_memory(Transport *transport, void *bytes, size_t size, size_t *got)
{
    Memory *const memory = (Memory *)transport;
    *got = size_min(size, memory->left);
    memcpy(bytes, memory->bytes, *got);
    memory->bytes += *got;
    memory->left -= *got;
    return TB_OK;
}

static Status discard(Transport *transport, const void *bytes, size_t size)
{
    (void)transport, (void)bytes, (void)size;
    return TB_OK;
}

static Memory memory_of(const uint8_t *bytes, size_t size)
{
    return (Memory){{read_memory, discard, .descriptor = -1}, bytes, size};
}

/* The READS bit of the first header, or 0 if there is no good one. */
static unsigned content_of(Memory memory)
{
    Stream stream = {0};
    Frame frame;
    Block block;
    bool more;
    const bool good = reader_fill(&stream.reader, &memory.transport, &more) == TB_OK &&
                      stream_next(&stream, &frame, &block) == TB_OK && frame.kind == FRAME_HEADER;
    const unsigned content = good ? READS(stream.header.content) : 0;
    reader_destroy(&stream.reader);
    return content;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static bool ready;
    if (!ready)
        give_default_options();
    ready = true;
    const unsigned content = content_of(memory_of(data, size));
    for (size_t i = 0; i < COUNT_OF(tools); i++) {
        const Filter *const filter = &tools[i]->filter;
        if (!(filter->accepts & content))
            continue;
        Memory memory = memory_of(data, size);
        if (filter->presenter)
            ((Printer *)filter->presenter)->format = (TextFormat)(size % 3);
        const Status status =
            filter_loop(filter, false, &memory.transport, &memory.transport, filter->presenter);
        HOLDS(status == TB_OK || *status_message());
    }
    return 0;
}
