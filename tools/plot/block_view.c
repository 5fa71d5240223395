#include "tools/plot/block_view.h"

#include <string.h>

#include "protocol/schema/truth.h"

ViewKind view_kind_of(const Header *header, Picture picture)
{
    const Sector sector = header_view(header).sectors[0];
    ViewKind view_kind = {
        picture, picture_label(header, picture), SPAN_PLANE,
        .middle_phi = sector.is_signed ? 0 : 0.5 * (sector.phi[0] + sector.phi[1]),
        .has_velocity = names_find(&header->columns, "velocity_mps") != NO_COLUMN};
    if (header->has_radar) {
        view_kind.span =
            header->has_folding ? virtual_span(&header->folding.array) : radar_span(&header->radar);
        view_kind.frame_period = header->radar.capture.frame_period;
    }
    header_cut(header, &view_kind.span, &view_kind.held_cosine);
    return view_kind;
}

static Mark mark_of(const Names *columns, const double *row)
{
    const double std_u = row_value(columns, row, "std_u"), std_v = row_value(columns, row, "std_v");
    const double correlation = row_value(columns, row, "correlation_uv");
    const double flags = row_value(columns, row, "flags");
    return (Mark){
        {row_value(columns, row, "theta_deg"), row_value(columns, row, "phi_deg")},
        {row_value(columns, row, "u"), row_value(columns, row, "v")},
        {square(std_u), isnan(correlation) ? 0 : correlation * std_u * std_v, square(std_v)},
        row_value(columns, row, "range_m"),
        row_value(columns, row, "velocity_mps"),
        flags > 0 ? (unsigned)fmin(flags, UINT16_MAX) : 0};
}

static Status take_marks(const Header *header, Block *block, BlockView *block_view)
{
    const double *const rows = tensor_doubles(block->map.arena, &block->data);
    Mark *const marks = ARRAY(&block_view->arena, Mark, block->data.shape[0]);
    TRY(arena_check(block->map.arena));
    TRY(arena_check(&block_view->arena));
    block_view->marks = marks;
    block_view->mark_count = block->data.shape[0];
    for (size_t r = 0; r < block_view->mark_count; r++)
        marks[r] = mark_of(&header->columns, rows + r * header->columns.count);
    if (block_view->view_kind.picture != PICTURE_ESTIMATES ||
        !value_get(&block->map.value, "truth"))
        return TB_OK;
    Truth truth;
    TRY(truth_decode(block, &truth));
    block_view->truth = COPY(&block_view->arena, Angles, truth.angles, truth.count);
    block_view->truth_count = truth.count;
    return arena_check(&block_view->arena);
}

/* The bins are taken as evenly spaced, as tb-mfilter makes them. */
static Status take_ranges(const Header *header, const Block *block, BlockView *block_view)
{
    const Names *const columns = &header->cell_columns;
    const char *const name = names_find(columns, "range_m") != NO_COLUMN ? "range_m" : "range_bin";
    const double first = row_value(columns, block->cells, name);
    const double last =
        row_value(columns, block->cells + (block_view->maps - 1) * columns->count, name);
    if (!(last > first && last > 0 && fabs(first) < 1e100 && last < 1e100))
        return FAIL(TB_BAD_DATA, "a range-azimuth map needs two range bins or more, in rising "
                                 "order: keep more in tb-mfilter, or give --show spectrum");
    block_view->range =
        (GridAxis){name, first, (last - first) / (double)(block_view->maps - 1), block_view->maps};
    return TB_OK;
}

static Status take_maps(const Header *header, const Block *block, BlockView *block_view)
{
    const bool all = block_view->view_kind.picture == PICTURE_RANGE_AZIMUTH;
    const GridAxis *const grid = block_grid(header, block);
    const size_t size = grid[0].count * grid[1].count;
    if (size == 0 || block->shape.entries == 0)
        return TB_OK;
    block_view->maps = all ? block->shape.entries : 1;
    for (size_t i = 0; i < 2; i++) {
        block_view->grid[i] = grid[i];
        block_view->grid[i].name =
            arena_text(&block_view->arena, grid[i].name, strlen(grid[i].name));
    }
    double *const levels = ARRAY(&block_view->arena, double, size_product(block_view->maps, size));
    TRY(arena_check(&block_view->arena));
    dtype_to_double(block->data.dtype, block->data.data, block_view->maps * size, levels);
    block_view->levels = levels;
    return all ? take_ranges(header, block, block_view) : TB_OK;
}

Status block_view_take(const ViewKind *view_kind, const Header *header, Block *block,
                       BlockView *block_view)
{
    arena_reset(&block_view->arena);
    *block_view = (BlockView){block_view->arena, *view_kind, block->index};
    return picture_is_map(view_kind->picture) ? take_maps(header, block, block_view)
                                              : take_marks(header, block, block_view);
}
