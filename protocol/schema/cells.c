#include "protocol/schema/cells.h"

static size_t width_for(const Radar *radar)
{
    return radar_range_step(radar) > 0 ? 2 : 1;
}

static double range_metres(const Radar *radar, double bin)
{
    return bin * radar_range_step(radar) - radar->capture.range_bias;
}

void range_columns_declare(Header *header, const Radar *radar)
{
    static const char *const columns[] = {"range_bin", "range_m"};
    header_set_columns(header, "cell_columns", (Names){width_for(radar), columns});
}

double *range_cells(Arena *arena, const Radar *radar, size_t first, size_t count, size_t *width)
{
    const size_t columns = width_for(radar);
    const size_t numbers = count * columns;
    double *const cells = ARRAY(arena, double, numbers);
    for (size_t g = 0; cells && g < count; g++) {
        const double bin = (double)(first + g);
        cells[g * columns] = bin;
        if (columns > 1)
            cells[g * columns + 1] = range_metres(radar, bin);
    }
    *width = columns;
    return cells;
}

void detection_columns_declare(Header *header, const Radar *radar)
{
    const char *names[5] = {"range_bin", "range_m"};
    size_t count = width_for(radar);
    names[count++] = "doppler_bin";
    if (radar_velocity_step(radar, 1) != 0)
        names[count++] = "velocity_mps";
    names[count++] = "snr_db";
    header_set_columns(header, "cell_columns", (Names){count, names});
}

double range_bin_of(const Header *input, const Block *block, size_t entry)
{
    const size_t column = names_find(&input->cell_columns, "range_bin");
    return column == NO_COLUMN || entry >= block->shape.entries
               ? (double)entry
               : block->cells[entry * input->cell_columns.count + column];
}

Status detection_cells_encode(const Header *input, const Detection *found, size_t count,
                              Block *block)
{
    const Radar *const radar = &input->radar;
    const double velocity = radar_velocity_step(radar, block->shape.pulses);
    const size_t width = width_for(radar) + 2 + (velocity != 0);
    const size_t numbers = count * width;
    double *const cells = ARRAY(block->map.arena, double, numbers);
    TRY(arena_check(block->map.arena));
    double *cell = cells;
    for (size_t i = 0; i < count; i++) {
        const double bin = range_bin_of(input, block, found[i].range);
        *cell++ = bin;
        if (width_for(radar) > 1)
            *cell++ = range_metres(radar, bin + found[i].fine_range - (double)found[i].range);
        *cell++ = (double)found[i].doppler;
        if (velocity != 0)
            *cell++ = found[i].fine_doppler * velocity;
        *cell++ = 10 * log10(found[i].power / found[i].noise);
    }
    block_set_cells(block, cells, count, width);
    double *const flags = ARRAY(block->map.arena, double, count);
    TRY(arena_check(block->map.arena));
    unsigned any = 0;
    for (size_t i = 0; i < count; i++) {
        flags[i] = found[i].flags;
        any |= found[i].flags;
    }
    if (any)
        map_set(&block->map, "cell_flags", value_numbers(block->map.arena, flags, count));
    return TB_OK;
}

Status range_doppler_encode(const Header *input, const Header *output, const double *map,
                            Block *block)
{
    const size_t ranges = block->shape.entries, pulses = block->shape.pulses, half = pulses / 2;
    const size_t cells = ranges * pulses;
    double *const levels = ARRAY(block->map.arena, double, cells);
    TRY(arena_check(block->map.arena));
    for (size_t r = 0; r < ranges; r++)
        for (size_t d = 0; d < pulses; d++)
            levels[r * pulses + d] = 10 * log10(map[r * pulses + (d + pulses - half) % pulses] /
                                                (double)block->shape.rows);
    const double first_bin = range_bin_of(input, block, 0);
    const double metres = radar_range_step(&input->radar);
    const double speed = radar_velocity_step(&input->radar, pulses);
    GridAxis grid[2] = {{"range_bin", first_bin, 1, ranges},
                        {"doppler_bin", -(double)half, 1, pulses}};
    if (metres > 0)
        grid[0] = (GridAxis){"range_m", range_metres(&input->radar, first_bin), metres, ranges};
    if (speed != 0)
        grid[1] = (GridAxis){"velocity_mps", -(double)half * speed, speed, pulses};
    block_set_grid(block, grid);
    map_remove(&block->map, "cells");
    block_set_signal(block, output, (SignalShape){0}, DTYPE_F8, levels);
    return TB_OK;
}

Ranging ranging_of(const Header *header)
{
    const Names *const columns = &header->cell_columns;
    const NearField near_field = near_field_of(&header->radar);
    return (Ranging){near_field, near_field.bend > 0 ? names_find(columns, "range_m") : NO_COLUMN,
                     columns->count};
}

double ranging_at(const Ranging *ranging, const Block *block, size_t entry)
{
    if (ranging->column == NO_COLUMN || !block->cells)
        return 0;
    return fmax(block->cells[entry * ranging->width + ranging->column], 0);
}

Status cell_flags_take(Block *block, const double **flags)
{
    double *const numbers = ZEROS(block->map.arena, double, block->shape.entries);
    TRY(arena_check(block->map.arena));
    TRY(field_numbers(&block->map.value, "cell_flags", block->shape.entries, numbers));
    for (size_t i = 0; i < block->shape.entries; i++)
        if (!(numbers[i] >= 0 && numbers[i] < 1 << FLAG_COUNT))
            return FAIL(TB_BAD_DATA, "\"cell_flags\" holds %g, which is no sum of flags",
                        numbers[i]);
    map_remove(&block->map, "cell_flags");
    *flags = numbers;
    return TB_OK;
}
