#include "lib/cli/options.h"
#include "lib/cli/report.h"
#include "protocol/net/keys.h"

static const char *name;

static const Option options[] = {{"name", "NAME", "The files' name, without an ending.",
                                  .text = &name, .operand = true, .required = true},
                                 {0}};

int main(int argc, char **argv)
{
    static const Command command = {
        "tb-keygen",
        "Make a CURVE key pair for network links",
        "Keep NAME.key, which only its owner can read, on its own machine for --key. Hand out "
        "NAME.pub for --allow and --server-key. Existing files are never replaced.",
        .reads = "no stream.",
        .writes = "NAME.key and NAME.pub.",
        .example = "tb-keygen radar-host",
        .options = {options}};
    bool answered;
    report_as(command.name);
    Status status = options_parse(&command, argc, argv, &answered);
    if (status == TB_OK && !answered)
        status = keys_generate(name);
    return report_outcome(status);
}
