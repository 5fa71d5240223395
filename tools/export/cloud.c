#include "tools/export/cloud.h"

enum { COORDINATES = 3 };

Status cloud_start(Cloud *cloud, const Header *header)
{
    static const char *const kept[MOST_POINT_VALUES - COORDINATES] = {
        "velocity_mps", "snr_db", "power_db", "flags", "block", "time_s"};
    if (header->content != CONTENT_DOA || names_find(&header->columns, "range_m") == NO_COLUMN)
        return FAIL(
            TB_BAD_DATA,
            "a point cloud needs estimates with ranges in metres: give tb-radar its "
            "--config or --sample-rate, and put \"tb-mfilter | tb-detect | tb-ml\" before this");
    const char *names[MOST_POINT_VALUES] = {"x", "y", "z"};
    size_t width = COORDINATES;
    for (size_t i = 0; i < COUNT_OF(kept); i++)
        if (names_find(&header->columns, kept[i]) != NO_COLUMN)
            names[width++] = kept[i];
    for (size_t i = 0; i < MOST_POINT_VALUES; i++) {
        if (cloud->file.width > 0 && cloud->names[i] != names[i])
            return FAIL(
                TB_BAD_DATA,
                "it has other columns than the earlier streams: export each to a file of its own");
        cloud->names[i] = names[i];
    }
    cloud->file.width = width;
    cloud->file.names = cloud->names;
    return TB_OK;
}

Status cloud_add_block(Cloud *cloud, const Header *header, Block *block)
{
    if (block->error)
        return TB_OK;
    const Names *const columns = &header->columns;
    const size_t width = cloud->file.width, rows = block->data.shape[0];
    const double *const values = tensor_doubles(block->map.arena, &block->data);
    float *const made = ARRAY(block->map.arena, float, size_product(rows, width));
    TRY(arena_check(block->map.arena));
    size_t count = 0;
    for (size_t r = 0; r < rows; r++) {
        const double *const row = values + r * columns->count;
        const double range = row_value(columns, row, "range_m");
        double unit[COORDINATES];
        direction_vector((Direction){row_value(columns, row, "u"), row_value(columns, row, "v")},
                         unit);
        if (!isfinite(range + unit[0] + unit[1]))
            continue;
        float *const point = made + width * count++;
        for (size_t i = 0; i < width; i++)
            point[i] = (float)(i < COORDINATES ? range * unit[i]
                                               : row_value(columns, row, cloud->names[i]));
    }
    return cloud_add(&cloud->file, made, count);
}
