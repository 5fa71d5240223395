#include "protocol/text/print.h"

#include <string.h>

#include "protocol/schema/design_fields.h"

/* The columns after these say nothing about isotropic points in a plane. */
enum { IDEAL_COLUMNS = 5 };

static double pattern_points(const Pattern *pattern)
{
    return pattern->values ? (double)(pattern->size[0] * pattern->size[1]) : 0;
}

/* After `count` columns, add what was understood of a configuration. Returns how many there are. */
static size_t add_capture(const Radar *radar, size_t count, const char **names, double *values)
{
    const Capture *const capture = &radar->capture;
    const double loops = (double)capture->loops, range = radar_range_step(radar);
    const double speed = radar_velocity_step(radar, capture->loops);
    const struct {
        const char *name;
        double value;
    } columns[] = {{"frequency_ghz", 1e-9 * radar->frequency},
                   {"slope_mhz_per_us", 1e-12 * radar->chirp_slope},
                   {"sample_rate_ksps", 1e-3 * radar->sample_rate},
                   {"chirp_period_us", 1e6 * radar->chirp_period},
                   {"samples", (double)radar->samples},
                   {"loops", loops},
                   {"frames", (double)capture->frames},
                   {"frame_period_ms", 1e3 * capture->frame_period},
                   {"real", capture->real},
                   {"swap_iq", capture->swap_iq},
                   {"range_step_m", range},
                   {"range_span_m", range * (double)radar->samples / (capture->real ? 2 : 1)},
                   {"velocity_step_mps", speed},
                   {"max_velocity_mps", speed * loops / 2},
                   {"max_unwrapped_mps", speed * loops / 2 * (double)radar->waveforms}};
    for (size_t i = 0; i < COUNT_OF(columns) && capture->layout != LAYOUT_NONE; i++, count++) {
        names[count] = columns[i].name;
        values[count] = columns[i].value;
    }
    return count;
}

static Status print_radar(Printer *printer, const Header *header, Buffer *out)
{
    static const char *const names[] = {"transmitters",
                                        "receivers",
                                        "waveforms",
                                        "aperture_x_wavelengths",
                                        "aperture_y_wavelengths",
                                        "aperture_z_wavelengths",
                                        "tx_pattern_points",
                                        "rx_pattern_points",
                                        "tx_coupling",
                                        "rx_coupling"};
    const Radar *const radar = &header->radar;
    double values[LIMIT_COLUMNS] = {radar->passive ? 0 : (double)radar->tx.count,
                                    (double)radar->rx.count,
                                    radar->passive ? 0 : (double)radar->waveforms,
                                    array_extent(radar->tx, 0) + array_extent(radar->rx, 0),
                                    array_extent(radar->tx, 1) + array_extent(radar->rx, 1),
                                    array_extent(radar->tx, 2) + array_extent(radar->rx, 2),
                                    pattern_points(&radar->tx_hardware.pattern),
                                    pattern_points(&radar->rx_hardware.pattern),
                                    radar->tx_hardware.coupling != NULL,
                                    radar->rx_hardware.coupling != NULL};
    const char *all[LIMIT_COLUMNS];
    memcpy(all, names, sizeof names);
    const Names columns = {
        add_capture(radar, radar_is_ideal(radar) ? IDEAL_COLUMNS : COUNT_OF(names), all, values),
        all};
    if (header->has_design)
        TRY(summary_decode(header, values));
    TRY(rows_begin(&printer->rows, header->has_design ? summary_columns(&header->design) : columns,
                   out));
    rows_print(&printer->rows, values, out);
    return TB_OK;
}

static Status begin_estimates(Printer *printer, const Header *header, Buffer *out)
{
    Names columns = header->columns;
    printer->theta = names_find(&columns, "theta_deg");
    printer->phi = names_find(&columns, "phi_deg");
    printer->u = names_find(&columns, "u");
    printer->v = names_find(&columns, "v");
    printer->range = names_find(&columns, "range_m");
    if (printer->xyz && printer->range == NO_COLUMN)
        return FAIL(TB_BAD_DATA, "--xyz needs ranges in metres: give tb-radar its --sample-rate, "
                                 "and keep range bins in tb-mfilter");
    const char **const names = ARRAY(header->map.arena, const char *, columns.count + 3);
    TRY(arena_check(header->map.arena));
    memcpy(names, columns.at, columns.count * sizeof *names);
    if (printer->angles != ANGLES_POLAR) {
        names[printer->theta] = printer->angles == ANGLES_COMPASS ? "bearing_deg" : "azimuth_deg";
        names[printer->phi] = "elevation_deg";
    }
    for (size_t i = 0; printer->xyz && i < 3; i++)
        names[columns.count++] = (const char *[]){"x_m", "y_m", "z_m"}[i];
    return rows_begin(&printer->rows, (Names){columns.count, names}, out);
}

static Status print_header(Presenter *presenter, const Header *header, Buffer *out)
{
    Printer *const printer = (Printer *)presenter;
    if (printer->header_only) {
        json_print(&header->map.value, out);
        buffer_putc(out, '\n');
        return TB_OK;
    }
    if (header->content == CONTENT_DOA)
        return begin_estimates(printer, header, out);
    if (printer->angles != ANGLES_POLAR || printer->xyz)
        return FAIL(TB_BAD_USAGE, "--angles and --xyz apply to estimates, but the input holds %s",
                    choice_name(CONTENT_NAMES, (int)header->content).text);
    if (header->content == CONTENT_RADAR)
        return print_radar(printer, header, out);
    return header->content == CONTENT_TABLE ? rows_begin(&printer->rows, header->columns, out)
                                            : TB_OK;
}

static void convert_estimate(const Printer *printer, double *row, size_t columns)
{
    double unit[3];
    direction_vector((Direction){row[printer->u], row[printer->v]}, unit);
    if (printer->angles == ANGLES_BORESIGHT) {
        row[printer->theta] = atan2(unit[0], unit[2]) / DEGREE;
        row[printer->phi] = asin(unit[1]) / DEGREE;
    } else if (printer->angles == ANGLES_COMPASS) {
        row[printer->theta] = fmod(atan2(unit[0], unit[1]) / DEGREE + 360, 360);
        row[printer->phi] = asin(unit[2]) / DEGREE;
    }
    for (size_t i = 0; printer->xyz && i < 3; i++)
        row[columns + i] = row[printer->range] * unit[i];
}

static Status print_row(Printer *printer, const double *row, Writer *out)
{
    rows_print(&printer->rows, row, &out->pending);
    return writer_flush_if_due(out);
}

static Status print_table(Printer *printer, const Tensor *data, Writer *out)
{
    const size_t columns = data->shape[1], size = columns * dtype_size(data->dtype);
    double row[LIMIT_COLUMNS + 3];
    for (size_t r = 0; r < data->shape[0]; r++) {
        dtype_to_double(data->dtype, (const char *)data->data + r * size, columns, row);
        if (printer->angles != ANGLES_POLAR || printer->xyz)
            convert_estimate(printer, row, columns);
        TRY(print_row(printer, row, out));
    }
    return TB_OK;
}

/* For a terminal: one row per block, with its sizes and its mean or, for a map, highest level. */
static Status print_outline(Printer *printer, const Block *block, Writer *out)
{
    const Tensor *const data = &block->data;
    const size_t count = tensor_count(data), size = dtype_size(data->dtype);
    const char *names[LIMIT_AXES + 2] = {"block"};
    double row[LIMIT_AXES + 2] = {(double)block->index}, sum = 0, highest = NAN;
    for (size_t i = 0; i < data->rank; i++) {
        names[i + 1] = data->axes[i];
        row[i + 1] = (double)data->shape[i];
    }
    for (size_t i = 0; i < count; i++) {
        Complex value;
        dtype_to_complex(data->dtype, (const char *)data->data + i * size, 1, &value);
        sum += norm2(value);
        highest = fmax(highest, creal(value));
    }
    names[data->rank + 1] = data->dtype.is_complex ? "power_db" : "highest";
    row[data->rank + 1] = data->dtype.is_complex ? 10 * log10(sum / (double)count) : highest;
    TRY(rows_begin(&printer->rows, (Names){data->rank + 2, names}, &out->pending));
    return print_row(printer, row, out);
}

/* One row per number: where it lies, then its value. */
static Status print_items(Printer *printer, const Header *header, const Block *block, Writer *out)
{
    const Tensor *const data = &block->data;
    const bool on_grid = content_is_grid(header->content);
    const bool lut = header->content == CONTENT_LUT;
    const size_t rank = data->rank - lut, parts = lut || data->dtype.is_complex ? 2 : 1;
    const char *names[LIMIT_AXES + 3] = {"block"};
    memcpy(names + 1, data->axes, rank * sizeof *names);
    names[rank + 1] = lut ? "bias_mu" : on_grid ? "power_db" : "re";
    names[rank + 2] = lut ? "bias_nu" : "im";
    TRY(rows_begin(&printer->rows, (Names){rank + 1 + parts, names}, &out->pending));
    const size_t per_row = lut ? 2 : 1, size = per_row * dtype_size(data->dtype);
    double row[LIMIT_AXES + 3] = {(double)block->index};
    for (size_t i = 0; i < tensor_count(data) / per_row; i++) {
        for (size_t axis = rank, rest = i; axis-- > 0; rest /= data->shape[axis]) {
            const GridAxis *const grid =
                on_grid && axis + 2 >= rank ? &block_grid(header, block)[axis + 2 - rank] : NULL;
            const double index = (double)(rest % data->shape[axis]);
            row[axis + 1] = grid ? grid->first + grid->step * index : index;
        }
        dtype_to_double(data->dtype, (const char *)data->data + i * size, per_row, row + rank + 1);
        TRY(print_row(printer, row, out));
    }
    return TB_OK;
}

static Status print_block(Presenter *presenter, const Header *header, Block *block, Writer *out)
{
    Printer *const printer = (Printer *)presenter;
    TRY(arena_check(block->map.arena));
    if (printer->header_only || block->error)
        return TB_OK;
    if (content_is_rows(header->content))
        return print_table(printer, &block->data, out);
    return printer->rows.format == TEXT_TABLE ? print_outline(printer, block, out)
                                              : print_items(printer, header, block, out);
}

static void print_open(Presenter *presenter, size_t terminal_width)
{
    Printer *const printer = (Printer *)presenter;
    printer->rows =
        (Rows){terminal_width > 0 ? printer->terminal_format : printer->format, terminal_width};
}

static void print_finish(Presenter *presenter, Buffer *out)
{
    rows_finish(&((Printer *)presenter)->rows, out);
}

static void print_close(Presenter *presenter)
{
    rows_destroy(&((Printer *)presenter)->rows);
}

const Presenter PRINTING = {print_open, print_header, print_block, print_finish, print_close};
