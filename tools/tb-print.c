#include "protocol/filter/tool.h"
#include "protocol/text/print.h"

static Printer printer;
static int format, angles;

static const Option options[] = {
    {"format", TEXT_FORMATS,
     "CSV with a header row, a JSON list of rows, or an aligned table, which is the default on a "
     "terminal and gives only an outline of signals.",
     .choice = &format},
    {"angles", "polar|boresight",
     "boresight gives azimuth_deg, from +z towards +x, and elevation_deg, from the x-z plane "
     "towards +y, in place of theta and phi.",
     .choice = &angles},
    {"xyz", NULL, "Add each estimate's position x_m, y_m, z_m.", .flag = &printer.xyz},
    {"header", NULL, "Print only the header, as a line of JSON.", .flag = &printer.header_only,
     .excludes = "format|angles|xyz"},
    {0}};

static Status check(void)
{
    printer.presenter = PRINTING;
    printer.format = (TextFormat)format;
    printer.terminal_format = option_given("format") ? printer.format : TEXT_TABLE;
    printer.boresight = angles == 1;
    return TB_OK;
}

const Tool tb_print = {
    .command = {"tb-print", "Print a stream as text",
                "Estimates and tables give their rows, a radar its summary, and any other tensor a "
                "row per "
                "number. CSV and JSON have ten significant digits. A value that does not exist is "
                "an empty "
                "field, or null.",
                .reads = "any stream.", .writes = "text.",
                .example =
                    "tb-radar --grid 4x4 | tb-synth --target 30,45 --emit snapshots | tb-fold |\n"
                    "  tb-esprit | tb-print --format json --angles boresight",
                .options = {options}},
    .filter = {.accepts = READS_ALL, .presenter = &printer.presenter, .check = check}};
