#include "lib/estimate/scan.h"
#include "protocol/filter/tool.h"
#include "protocol/schema/doa.h"
#include "tools/common/count_options.h"
#include "tools/common/sector_options.h"

static int method;
static size_t targets;
static double loading;
static bool as_map;
static SectorOptions wanted;
static Scan2d scan;
static Doa doa;

static const Option options[] = {
    {"method", SCAN_METHODS, "The spectrum to search.", .choice = &method},
    TARGETS_OPTION(&targets),
    SEARCH_OPTIONS(&wanted),
    {"loading", "SHARE", "What Capon adds to the diagonal, as a share of the mean channel power.",
     .fallback = "0.01", .number = &loading, .min = 1e-9, .max = 1e3},
    {"spectrum", NULL, "Give the map over (u, v), in dB, in place of its peaks.", .flag = &as_map},
    {0}};

static Status check(void)
{
    if (method != SCAN_CAPON)
        TRY(option_refuse("loading", "except with --method capon"));
    if (as_map && method != SCAN_MUSIC) {
        TRY(option_refuse("targets", "on the spectrum of Capon or Bartlett"));
        targets = 1;
    }
    return TB_OK;
}

static Status estimate(Arena *scratch, const Snapshots *snapshots, Estimates *estimates)
{
    return scan_run(scratch, &scan, snapshots, estimates);
}

static Status start(Header *header)
{
    static const char *const details[] = {"spectrum_db"};
    const SearchGrid *const grid = &scan.field.grid;
    Sector sector;
    TRY(search_sector(&wanted, header, &sector));
    TRY(scan_create(header->map.arena, &header->radar, &sector, (ScanMethod)method, loading, as_map,
                    &scan));
    doa = (Doa){estimate, grid->response.span};
    const Phrase name = choice_name(SCAN_METHODS, method);
    if (!as_map)
        return doa_start(header, "scan", name.text, NAMES_OF(details), targets, &doa);
    grid_encode(&header->map, (GridAxis[]){{"u", grid->first[0], grid->step[0], grid->size[0]},
                                           {"v", grid->first[1], grid->step[1], grid->size[1]}});
    header_set_content(header, CONTENT_SPECTRUM);
    return doa_prepare(header, "scan", name.text, targets, &doa);
}

static Status reshape(const Block *block, Arena *arena)
{
    (void)arena;
    return scan_expect(&scan, block->shape.pulses, doa_measured(&doa, block), targets);
}

static Status block(const Header *output, Block *block)
{
    if (!as_map)
        return doa_block(&doa, block);
    Arena *const arena = block->map.arena;
    const size_t size = scan.field.grid.size[0] * scan.field.grid.size[1];
    const size_t total = size_product(block->shape.entries, size);
    TRY(limit_check_result(size_product(total, sizeof(double)), "a block's spectra",
                           "keep fewer bins with tb-mfilter --range, or narrow --theta and --phi"));
    TRY(signal_check(&block->data));
    double *const maps = ARRAY(arena, double, total);
    TRY(arena_check(arena));
    for (size_t entry = 0; entry < block->shape.entries; entry++) {
        const ArenaMark mark = arena->top;
        Snapshots snapshots;
        TRY(doa_snapshots(&doa, block, entry, &snapshots));
        for (size_t i = 0; !snapshots.data && i < size; i++)
            maps[entry * size + i] = -INFINITY;
        if (snapshots.data)
            TRY(scan_map(arena, &scan, &snapshots, maps + entry * size));
        arena_rewind(arena, mark);
    }
    block_set_signal(block, output, block->shape, DTYPE_F8, maps);
    return TB_OK;
}

const Tool tb_scan = {
    .command =
        {"tb-scan", "Search a MUSIC, Capon or Bartlett spectrum",
         "Searches (u, v) on a grid that suits the aperture, with the exact response, and refines "
         "the highest peaks off the grid. Capon and Bartlett read a lone target's power per "
         "channel.",
         .reads = "snapshots.",
         .writes = "doa: the columns of tb-esprit, then spectrum_db; with --spectrum, spectrum.",
         .example =
             "tb-radar --grid 4x4 --jitter 0.25 | tb-synth --target 30,45 --target 50,-100 |\n"
             "  tb-mfilter | tb-scan --method capon | tb-print",
         .options = {options}},
    .filter = {.accepts = READS(CONTENT_SNAPSHOTS),
               .threaded = true,
               .check = check,
               .start = start,
               .reshape = reshape,
               .block = block}};
