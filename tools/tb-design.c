#include "lib/cli/values.h"
#include "lib/design/squares.h"
#include "lib/files/matrix_file.h"
#include "protocol/filter.h"
#include "protocol/radar_fields.h"

static Design design;
static double theta[2], phi[2];
static int map, objective, error_norm, sidelobe_norm;
static const char *weights_path;

static const Option options[] = {
    {"theta", "A:B", "The sector in theta.", .fallback = "0:90", .parse = parse_range,
     .target = theta},
    {"phi", "A:B", "The sector in phi.", .fallback = "-180:180", .parse = parse_range,
     .target = phi},
    {"guard", "THETA,PHI", "Degrees between the sector and the sidelobes.", .fallback = "20,15",
     .parse = parse_pair, .target = design.guard},
    {"virtual", "ura:AxB|l:AxB|cross:AxB|ula:N", "The array to imitate.", .fallback = "ura:4x4",
     .parse = parse_virtual, .target = &design.array},
    {"spacing", "D[,DY]", "Its spacing in wavelengths.", .fallback = "0.5", .parse = parse_pair,
     .target = design.array.spacing},
    {"map", DIRECTION_MAPS, "What its phases are linear in.", .choice = &map},
    {"minimize", "squares", "What to make small.", .choice = &objective},
    {"error-norm", NORM_NAMES, "The norm of the error.", .choice = &error_norm},
    {"sidelobe-norm", NORM_NAMES, "The norm of the sidelobes.", .choice = &sidelobe_norm},
    {"weights", "FILE", "Take E as given.", .text = &weights_path, .reads_file = true,
     .excludes = "minimize"},
    {0}};

static Status check(void)
{
    design.array.map = (DirectionMap)map;
    design.error_norm = (Norm)error_norm;
    design.sidelobe_norm = (Norm)sidelobe_norm;
    TRY(sector_create(theta, phi, &design.sector));
    return virtual_check(&design.array);
}

static Status start(Header *header)
{
    Arena *const arena = header->map.arena;
    Fit fit;
    TRY(fit_create(arena, &header->radar, &design, &fit));
    Complex *const weights = ARRAY(arena, Complex, fit.real.count * fit.ideal.count);
    TRY(arena_check(arena));
    Matrix given = {fit.real.count, fit.ideal.count, weights};
    TRY(weights_path ? matrix_read(arena, weights_path, &given)
                     : design_squares(arena, &fit, weights));
    if (given.rows != fit.real.count || given.columns != fit.ideal.count)
        return FAIL(TB_BAD_DATA, "%s has shape [%zu, %zu], but [%zu, %zu] is needed", weights_path,
                    given.rows, given.columns, fit.real.count, fit.ideal.count);
    header->radar.weights = design.weights = given.values;
    header->radar.waveforms = given.columns;
    Summary summary;
    TRY(design_summary(arena, &fit, &design, &summary));
    radar_encode(header, &header->radar);
    design_encode(header, &design, &summary, map_from(arena, NULL).value);
    return TB_OK;
}

int main(int argc, char **argv)
{
    static Command command = {
        "tb-design",
        "Compute E for a sector",
        "Fits E^H a to the steering vector of a virtual array.",
        .reads = "radar.",
        .writes = "radar, with the header key design.",
        .example = "tb-radar --grid 8x8 | tb-design --theta 30:40 --phi 65:75 | tb-print",
        .options = {options}};
    return filter_main(
        argc, argv, &command,
        &(Filter){
            .accepts = READS(CONTENT_RADAR), .threaded = true, .check = check, .start = start});
}
