#include "protocol/filter/tool.h"
#include "protocol/link/keys.h"

struct State {
    const char *name;
};

static State parsed;

static const Option options[] = {{"name", "NAME", "The files' name, without an ending.",
                                  .text = &parsed.name, .operand = true, .required = true},
                                 {0}};

static Status job(State *self, Stage *stage)
{
    (void)stage;
    return keys_generate(self->name);
}

const Tool tb_keygen = {
    .command =
        {"tb-keygen", "Make a CURVE key pair for network links",
         "Keep NAME.key, which only its owner can read, on its own machine for --key. Hand out "
         "NAME.pub for --allow and --server-key. Existing files are never replaced.",
         .reads = "no stream.", .writes = "NAME.key and NAME.pub.",
         .example = "tb-keygen radar-host", .options = {options}},
    .filter = {FILTER_NONE, STATE(parsed)},
    .job = job};
