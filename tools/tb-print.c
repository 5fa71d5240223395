#include "protocol/filter/tool.h"
#include "protocol/text/print.h"

struct State {
    Printer printer;
    int format, angles;
};

static State parsed;

static const Option options[] = {
    {"format", TEXT_FORMATS,
     "CSV with a header row, a JSON list of rows, or an aligned table, which is the default on a "
     "terminal and gives only an outline of signals. There it keeps to the main columns if not all "
     "fit.",
     .choice = &parsed.format},
    {"angles", ANGLE_STYLES,
     "boresight gives azimuth_deg, from +z towards +x, and elevation_deg, from the x-z plane "
     "towards +y, in place of theta and phi. compass is for an array that lies flat with +y to the "
     "north: bearing_deg, clockwise from +y, and elevation_deg above the array's plane.",
     .choice = &parsed.angles},
    {"xyz", NULL, "Add each estimate's position x_m, y_m, z_m.", .flag = &parsed.printer.xyz},
    {"header", NULL, "Print only the header, as a line of JSON.",
     .flag = &parsed.printer.header_only, .excludes = "format|angles|xyz"},
    {0}};

static Status check(State *self)
{
    self->printer.presenter = PRINTING;
    self->printer.format = (TextFormat)self->format;
    self->printer.terminal_format = option_given("format") ? self->printer.format : TEXT_TABLE;
    self->printer.angles = (AngleStyle)self->angles;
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
    .filter = {.accepts = READS_ALL,
               .presenter = &parsed.printer.presenter,
               .check = check,
               STATE(parsed)}};
