#include "protocol/filter/tool.h"
#include "protocol/link/keys.h"

static const char *name;

static const Option options[] = {{"name", "NAME", "The files' name, without an ending.",
                                  .text = &name, .operand = true, .required = true},
                                 {0}};

static Status job(Stage *stage)
{
    (void)stage;
    return keys_generate(name);
}

const Tool tb_keygen = {
    .command =
        {"tb-keygen", "Make a CURVE key pair for network links",
         "Keep NAME.key, which only its owner can read, on its own machine for --key. Hand out "
         "NAME.pub for --allow and --server-key. Existing files are never replaced.",
         .reads = "no stream.", .writes = "NAME.key and NAME.pub.",
         .example = "tb-keygen radar-host", .options = {options}},
    .filter = {FILTER_NONE},
    .job = job};
