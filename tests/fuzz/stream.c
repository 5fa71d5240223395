/* A stream through the reader, and on through every tool that takes its content. The build renames
 * each tool's main, and sends its call of filter_main here. */
#include <string.h>

#include "protocol/filter.h"
#include "tests/fuzz/fuzz.h"

#define FUZZED_TOOLS(each)                                                                         \
    each(print) each(mfilter) each(detect) each(fold) each(esprit) each(ml) each(scan) each(lut)   \
        each(crb) each(bias)
#define DECLARE(name) int main_##name(int argc, char **argv);
#define LIST(name) main_##name,

FUZZED_TOOLS(DECLARE)
static int (*const mains[])(int, char **) = {FUZZED_TOOLS(LIST)};
static Filter filters[COUNT_OF(mains)];
static size_t adopted;

int filter_main(int argc, char *const *argv, Command *command, const Filter *filter)
{
    bool answered;
    HOLDS(options_parse(command, argc, argv, &answered) == TB_OK);
    HOLDS(!filter->check || filter->check() == TB_OK);
    filters[adopted++] = *filter;
    return 0;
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
    Reader reader = {0};
    Frame frame;
    bool more;
    const bool good = reader_fill(&reader, &memory.transport, &more) == TB_OK &&
                      reader_next(&reader, &frame) == TB_OK && frame.kind == FRAME_HEADER;
    const unsigned content = good ? READS(reader.header.content) : 0;
    reader_destroy(&reader);
    return content;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    while (adopted < COUNT_OF(mains))
        mains[adopted](1, (char *[]){"tool", NULL});
    const unsigned content = content_of(memory_of(data, size));
    for (const Filter *filter = filters; filter < filters + adopted; filter++) {
        if (!(filter->accepts & content))
            continue;
        Memory memory = memory_of(data, size);
        Writer writer = {&memory.transport, filter->printer};
        if (writer.printer)
            writer.printer->rows = (Rows){(TextFormat)(size % 3)};
        const Status status = filter_loop(filter, false, &memory.transport, &writer);
        HOLDS(status == TB_OK || *status_message());
        if (writer.printer)
            buffer_destroy(&writer.printer->rows.heading);
        writer_destroy(&writer);
    }
    return 0;
}
