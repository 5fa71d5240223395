#include "lib/base/threads.h"
#include "lib/estimate/scan/spectral_scan.h"
#include "protocol/filter/tool.h"
#include "protocol/schema/doa.h"
#include "tools/common/count_options.h"
#include "tools/common/sector_options.h"

struct State {
    int method;
    size_t targets;
    double loading;
    bool as_map;
    SectorOptions wanted;
    Scan2d scan;
    Doa doa;
};

static State parsed;

static const Option options[] = {
    {"method", SCAN_METHODS, "The spectrum to search.", .choice = &parsed.method},
    TARGETS_OPTION(&parsed.targets),
    SEARCH_OPTIONS(&parsed.wanted),
    {"loading", "SHARE", "What Capon adds to the diagonal, as a share of the mean channel power.",
     .fallback = "0.01", .number = &parsed.loading, .min = 1e-9, .max = 1e3},
    {"spectrum", NULL,
     "Give the map over (u, v), in dB, in place of its peaks. Its noise is not fitted, so it shows "
     "a jammer unless the radar states that.",
     .flag = &parsed.as_map},
    {0}};

static Status check(State *self)
{
    if (self->method != SCAN_CAPON)
        TRY(option_refuse("loading", "except with --method capon"));
    if (self->as_map && self->method != SCAN_MUSIC) {
        TRY(option_refuse("targets", "on the spectrum of Capon or Bartlett"));
        self->targets = 1;
    }
    return TB_OK;
}

static Status estimate(const void *scan, Arena *scratch, const Snapshots *snapshots,
                       Estimates *estimates)
{
    return scan_run(scratch, scan, snapshots, estimates);
}

static Status start(State *self, Header *header)
{
    static const char *const details[] = {"spectrum_db"};
    const SearchGrid *const grid = &self->scan.space.grid;
    FieldOfView view;
    TRY(search_view(&self->wanted, header, &view));
    TRY(scan_create(header->map.arena, &header->radar, &view, (ScanMethod)self->method,
                    self->loading, self->as_map, &self->scan));
    self->doa = (Doa){estimate, &self->scan, grid->response.span, true};
    const Phrase name = choice_name(SCAN_METHODS, self->method);
    if (self->as_map) {
        grid_encode(&header->map,
                    (GridAxis[]){{"u", grid->first[0], grid->step[0], grid->size[0]},
                                 {"v", grid->first[1], grid->step[1], grid->size[1]}});
        header_set_content(header, CONTENT_SPECTRUM);
        TRY(doa_prepare(header, "scan", name.text, self->targets, &self->doa));
    } else {
        TRY(doa_start(header, "scan", name.text, NAMES_OF(details), self->targets, &self->doa));
    }
    header_set_cut(header, &grid->response);
    return TB_OK;
}

static Status reshape(State *self, const Block *block, Arena *arena)
{
    (void)arena;
    return scan_expect(&self->scan, block->shape.pulses, doa_measured(&self->doa, block),
                       self->targets);
}

typedef struct {
    const State *self;
    const Block *block;
    size_t size;
    double *maps;
} Mapping;

static Status map_entry(void *context, size_t entry, Arena *scratch)
{
    const Mapping *const mapping = context;
    double *const map = mapping->maps + entry * mapping->size;
    Snapshots snapshots;
    TRY(doa_snapshots(scratch, &mapping->self->doa, mapping->block, entry, &snapshots));
    if (snapshots.data)
        return scan_map(scratch, &mapping->self->scan, &snapshots, map);
    for (size_t i = 0; i < mapping->size; i++)
        map[i] = -INFINITY;
    return TB_OK;
}

static Status block(State *self, const Header *output, Block *block)
{
    if (!self->as_map)
        return doa_block(&self->doa, block);
    Arena *const arena = block->map.arena;
    const size_t size = self->scan.space.grid.size[0] * self->scan.space.grid.size[1];
    const size_t total = size_product(block->shape.entries, size);
    TRY(limit_check_result(size_product(total, sizeof(double)), "a block's spectra",
                           "keep fewer bins with tb-mfilter --range, or narrow --theta and --phi"));
    TRY(signal_check(&block->data));
    double *const maps = ARRAY(arena, double, total);
    TRY(arena_check(arena));
    TRY(parallel_for(block->shape.entries, map_entry, &(Mapping){self, block, size, maps}));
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
               .block = block,
               STATE(parsed)}};
