/* A stream through the reader and on through one tool, which the first byte of the input picks. */
#include <string.h>

#include "protocol/filter/open_and_run.h"
#include "tests/fuzz/fuzz.h"

extern const Tool tb_print, tb_mfilter, tb_detect, tb_fold, tb_esprit, tb_ml, tb_scan, tb_lut,
    tb_crb, tb_bias;

enum { MOST_WORDS = 6 };

typedef struct {
    const Tool *tool;
    bool searches; /* its work grows with the aperture, not with the input */
    char *words[MOST_WORDS];
} Call;

static const Call calls[] = {{&tb_print, false, {"--format=csv"}},
                             {&tb_print, false, {"--format=json"}},
                             {&tb_print, false, {"--format=table"}},
                             {&tb_print, false, {"--header"}},
                             {&tb_print, false, {"--angles=boresight", "--xyz"}},
                             {&tb_mfilter},
                             {&tb_detect},
                             {&tb_detect, false, {"--guard=1,1", "--train=2,2", "--pfa=0.1"}},
                             {&tb_detect, false, {"--map"}},
                             {&tb_fold},
                             {&tb_fold, false, {"--forward-backward"}},
                             {&tb_esprit},
                             {&tb_esprit, false, {"--method=hosvd"}},
                             {&tb_ml, true},
                             {&tb_scan, true},
                             {&tb_lut, true},
                             {&tb_crb},
                             {&tb_bias}};

static Status keep_no_links(Arena *arena, void **settings)
{
    (void)arena, (void)settings;
    return TB_OK;
}

static void use_no_links(void *settings)
{
    (void)settings;
}

static bool is_no_link(const char *place)
{
    (void)place;
    return false;
}

static void create_stage(const Tool *tool, char *const *words, Stage *stage)
{
    static const Services services = {NULL, keep_no_links, use_no_links, is_no_link};
    char *argv[MOST_WORDS + 2] = {"tool"};
    int argc = 1;
    for (; argc <= MOST_WORDS && words[argc - 1]; argc++)
        argv[argc] = words[argc - 1];
    bool answered;
    HOLDS(stage_create(tool, &services, argc, argv, stage, &answered) == TB_OK);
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

/* A wrong exponent in one position asks for a search that is legal but takes minutes. One that is
 * wider still is refused at once, which is worth testing. */
static bool is_slow_to_search(const Radar *radar)
{
    const double widest_quick = 6, narrowest_refused = 1e7;
    double widest = 0;
    for (size_t axis = 0; axis < 2; axis++)
        widest = fmax(widest, array_extent(radar->tx, axis) + array_extent(radar->rx, axis));
    return widest > widest_quick && widest < narrowest_refused;
}

/* The tool's own `start` is wrapped, to see each header without reading the stream twice. */
static const Call *current;

static Status start_if_quick(State *self, Header *header)
{
    if (current->searches && header->has_radar && is_slow_to_search(&header->radar))
        return FAIL(TB_BAD_DATA, "too slow to fuzz");
    const Filter *const filter = &current->tool->filter;
    return filter->start ? filter->start(self, header) : TB_OK;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (size == 0)
        return 0;
    current = &calls[data[0] % COUNT_OF(calls)];
    Tool tool = *current->tool;
    tool.filter.start = start_if_quick;
    Memory memory = {{read_memory, discard, .descriptor = -1}, data + 1, size - 1};
    static Stage stage;
    create_stage(&tool, current->words, &stage);
    stage.input = stage.output = &memory.transport;
    HOLDS(stages_open(&stage) == TB_OK);
    const Status status = stage_close(&stage, stages_run(&stage));
    HOLDS(status == TB_OK || *status_message());
    stage_destroy(&stage);
    return 0;
}
