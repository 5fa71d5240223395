#include "tools/plot/drawing.h"

#include <string.h>

#include "protocol/schema/radar_fields.h"
#include "protocol/schema/truth.h"
#include "tools/plot/radar_figures.h"

static const char *const angle_names[] = {"theta", "phi"};

static bool has_column(const Header *header, const char *name)
{
    return names_find(&header->columns, name) != NO_COLUMN;
}

static bool suits(Picture picture, const Header *header)
{
    const bool table = header->content == CONTENT_TABLE, doa = header->content == CONTENT_DOA;
    const bool scores = table && has_column(header, "rmse_theta_deg");
    const bool suitable[] = {[PICTURE_ARRAY] = header->has_radar,
                             [PICTURE_PATTERN] = header->has_radar,
                             [PICTURE_ERROR] = header->has_radar,
                             [PICTURE_ELEMENT] = header->has_radar,
                             [PICTURE_SPECTRUM] = header->content == CONTENT_SPECTRUM,
                             [PICTURE_ESTIMATES] = doa,
                             [PICTURE_CLOUD] = doa && has_column(header, "range_m"),
                             [PICTURE_RMSE] = scores,
                             [PICTURE_RESOLUTION] = scores,
                             [PICTURE_CRB] = table && has_column(header, "crb_theta_deg"),
                             [PICTURE_BIAS] =
                                 header->has_design &&
                                 (scores || (table && has_column(header, "rms_theta_deg")))};
    return suitable[picture];
}

static Picture best_picture(const Header *header)
{
    static const Picture preferred[] = {PICTURE_CLOUD, PICTURE_ESTIMATES, PICTURE_SPECTRUM,
                                        PICTURE_RMSE,  PICTURE_CRB,       PICTURE_BIAS};
    for (size_t i = 0; i < COUNT_OF(preferred); i++)
        if (suits(preferred[i], header))
            return preferred[i];
    return header->has_design ? PICTURE_PATTERN : PICTURE_ARRAY;
}

static Phrase label_of(const Header *header, Picture picture)
{
    const Value *const map = &header->map.value;
    const char *label = value_to_text(header->map.arena, value_get(map, "label"));
    if (!label && picture != PICTURE_CRB)
        label = value_to_text(header->map.arena, value_get(value_get(map, "estimator"), "method"));
    if (label)
        return phrase("%s", label);
    return header->has_design ? virtual_name(&header->design.array) : phrase("no design");
}

static const char *cloud_colours(const Header *header)
{
    return has_column(header, "velocity_mps") ? "velocity (m/s)" : "range (m)";
}

static void add_cloud_panels(Figure *figure, const Header *header)
{
    const bool along_x = header->has_radar && radar_span(&header->radar) == SPAN_X;
    figure->title = phrase("Point cloud");
    for (size_t i = 0; i < (along_x ? 1 : 2); i++) {
        Panel *const panel =
            figure_add_panel(figure, i ? "y (m)" : "x (m)", "z, along the boresight (m)");
        panel->labels[2] = phrase("%s", cloud_colours(header));
    }
}

/* A panel for theta and one for phi. The angle's name goes between `before` and `after`. */
static void add_angle_panels(Drawing *drawing, const char *title, const char *x_label,
                             const char *before, const char *after)
{
    drawing->figure.title = phrase("%s", title);
    for (size_t i = 0; i < COUNT_OF(angle_names); i++) {
        const Phrase y_label = phrase("%s %s%s", before, angle_names[i], after);
        Panel *const panel = figure_add_panel(&drawing->figure, x_label, y_label.text);
        panel->is_share = drawing->picture == PICTURE_RESOLUTION;
        panel->logarithmic[0] = drawing->picture == PICTURE_BIAS;
        panel->logarithmic[1] = !panel->is_share;
    }
}

/* Draw what the header alone gives: a picture of the radar, or the empty panels for the rows. */
static Status start_figure(Drawing *drawing, const Header *header)
{
    Figure *const figure = &drawing->figure;
    const Design *const design = header->has_design ? &header->design : NULL;
    switch (drawing->picture) {
    case PICTURE_ARRAY:
        return draw_array(&drawing->arena, &header->radar, design, figure);
    case PICTURE_PATTERN:
        return draw_pattern(&drawing->arena, &header->radar, design, figure);
    case PICTURE_ERROR:
        return draw_error(&drawing->arena, &header->radar, design, figure);
    case PICTURE_ELEMENT:
        return draw_element(&drawing->arena, &header->radar, drawing->element, figure);
    case PICTURE_ESTIMATES:
        figure->title = phrase("Estimated directions");
        figure_add_panel(figure, "phi (degrees)", "theta (degrees)");
        break;
    case PICTURE_CLOUD:
        add_cloud_panels(figure, header);
        break;
    case PICTURE_RMSE:
        add_angle_panels(drawing, "Error of the estimates", "SNR (dB)", "RMSE of", " (degrees)");
        break;
    case PICTURE_RESOLUTION:
        add_angle_panels(drawing, "Resolution", "SNR (dB)", "share of blocks resolved in", "");
        break;
    case PICTURE_CRB:
        add_angle_panels(drawing, "Cramer-Rao bound", "SNR (dB)", "bound on", " (degrees)");
        break;
    case PICTURE_BIAS:
        add_angle_panels(drawing, "Bias without the table", "mean squared interpolation error",
                         "bias of", " (degrees, rms)");
        break;
    case PICTURE_SPECTRUM: /* its panel depends on the first block */
    case PICTURE_AUTO:
        break;
    }
    return TB_OK;
}

static bool shows_radar(Picture picture)
{
    return picture == PICTURE_ARRAY || picture == PICTURE_PATTERN || picture == PICTURE_ERROR ||
           picture == PICTURE_ELEMENT;
}

Status drawing_start(Drawing *drawing, const Header *header)
{
    if (drawing->picture == PICTURE_AUTO)
        drawing->picture = best_picture(header);
    const Picture picture = drawing->picture;
    if (!suits(picture, header))
        return FAIL(TB_BAD_DATA,
                    "a stream of %s with these columns cannot be shown as %s: see "
                    "tb-plot --help for what each picture needs",
                    choice_name(CONTENT_NAMES, (int)header->content).text,
                    choice_name(PICTURES, (int)picture).text);
    drawing->label = label_of(header, picture);
    if (drawing->figure.panel_count == 0)
        return start_figure(drawing, header);
    const char *const colours = drawing->figure.panels[0].labels[2].text;
    if (picture == PICTURE_CLOUD && strcmp(colours, cloud_colours(header)) != 0)
        return FAIL(TB_BAD_DATA,
                    "the colours show %s, but those of the next stream would show %s: plot each "
                    "on its own",
                    colours, cloud_colours(header));
    if (shows_radar(picture))
        drawing->passed++;
    return TB_OK;
}

static const char *axis_label(const char *name)
{
    static const char *const labels[] = {
        "u = sin(theta) cos(phi)", "v = sin(theta) sin(phi)", "range (m)", "range (bins)",
        "velocity (m/s)",          "Doppler (bins)"};
    const int known =
        choice_index("u|v|range_m|range_bin|velocity_mps|doppler_bin", name, strlen(name));
    return known < 0 ? name : labels[known];
}

static Status add_spectrum(Drawing *drawing, const Header *header, const Block *block)
{
    const GridAxis *const grid = block_grid(header, block);
    Figure *const figure = &drawing->figure;
    const size_t size = grid[0].count * grid[1].count;
    drawing->passed += block->shape.entries;
    if (figure->panel_count > 0 || block->shape.entries == 0 || size == 0)
        return TB_OK;
    drawing->passed--;
    double *const values = ARRAY(&drawing->arena, double, size);
    TRY(arena_check(&drawing->arena));
    dtype_to_double(block->data.dtype, block->data.data, size, values);
    const bool directions = strcmp(grid[0].name, "u") == 0;
    figure->title =
        directions ? phrase("Spectrum, %s", drawing->label.text) : phrase("Range-Doppler map");
    if (size == grid[0].count || size == grid[1].count) {
        const GridAxis *const along = &grid[size != grid[0].count];
        Panel *const panel = figure_add_panel(figure, axis_label(along->name), "level (dB)");
        for (size_t i = 0; i < size; i++)
            TRY(figure_add_point(figure, panel, "", STYLE_JOINED,
                                 along->first + along->step * (double)i, values[i], 0));
        return TB_OK;
    }
    Panel *const panel =
        figure_add_panel(figure, axis_label(grid[0].name), axis_label(grid[1].name));
    panel->labels[2] = phrase("level (dB)");
    panel->square = directions;
    panel->map = (ColourMap){{grid[0].first, grid[1].first},
                             {grid[0].step, grid[1].step},
                             {grid[0].count, grid[1].count},
                             values,
                             60};
    return TB_OK;
}

static double cell(const Header *header, const double *row, const char *name)
{
    const size_t column = names_find(&header->columns, name);
    return column == NO_COLUMN ? NAN : row[column];
}

/* The column PREFIX_theta_deg or PREFIX_phi_deg. */
static double angle_cell(const Header *header, const double *row, const char *prefix, size_t which)
{
    return cell(header, row, phrase("%s_%s_deg", prefix, angle_names[which != 0]).text);
}

/* A sector across 180 degrees is drawn in one piece. */
static double unwrapped_phi(const Header *header, double phi)
{
    const Sector sector = header_sector(header);
    const double middle = 0.5 * (sector.phi[0] + sector.phi[1]);
    return middle + wrap_degrees(phi - middle);
}

static Status add_row(Drawing *drawing, const Header *header, const double *row, size_t which)
{
    Figure *const figure = &drawing->figure;
    Panel *const panel = &figure->panels[which];
    const char *const label = drawing->label.text;
    const double snr = cell(header, row, "snr_db"), target = cell(header, row, "target");
    const Phrase name = target > 0 ? phrase("%s, target %.0f", label, target) : drawing->label;
    const double u = cell(header, row, "u"), v = cell(header, row, "v");
    const double range = cell(header, row, "range_m"), speed = cell(header, row, "velocity_mps");
    switch (drawing->picture) {
    case PICTURE_ESTIMATES:
        return figure_add_point(figure, panel, label, STYLE_DOTS,
                                unwrapped_phi(header, cell(header, row, "phi_deg")),
                                cell(header, row, "theta_deg"), 0);
    case PICTURE_CLOUD:
        return figure_add_point(figure, panel, "", STYLE_SHADED, range * (which ? v : u),
                                range * sqrt(fmax(1 - u * u - v * v, 0)),
                                has_column(header, "velocity_mps") ? speed : range);
    case PICTURE_RESOLUTION:
        return figure_add_point(figure, panel, name.text, STYLE_JOINED, snr,
                                cell(header, row, which ? "resolved_phi" : "resolved_theta"), 0);
    case PICTURE_RMSE:
        TRY(figure_add_point(figure, panel, name.text, STYLE_JOINED, snr,
                             angle_cell(header, row, "rmse", which), 0));
        return figure_add_point(figure, panel, phrase("CRB, %s", name.text).text, STYLE_DASHED, snr,
                                angle_cell(header, row, "crb", which), 0);
    default:
        return figure_add_point(figure, panel, name.text, STYLE_JOINED, snr,
                                angle_cell(header, row, "crb", which), 0);
    }
}

/* A design gives one point to each curve: the root mean square over the rows. */
static Status add_bias(Drawing *drawing, const Header *header, const double *rows, size_t count)
{
    const bool measured = has_column(header, "rmse_theta_deg");
    const Phrase own = phrase("measured, %s", drawing->label.text);
    const char *const kinds[][2] = {
        {"rmse", own.text}, {"bias", "first order, this E"}, {"rms", "the paper's expectation"}};
    double summary[LIMIT_COLUMNS];
    TRY(summary_decode(header, summary));
    for (size_t kind = !measured; kind < (measured ? 1 : COUNT_OF(kinds)); kind++)
        for (size_t which = 0; which < 2; which++) {
            double sum = 0;
            for (size_t r = 0; r < count; r++)
                sum += square(
                    angle_cell(header, rows + r * header->columns.count, kinds[kind][0], which));
            TRY(figure_add_point(&drawing->figure, &drawing->figure.panels[which], kinds[kind][1],
                                 measured ? STYLE_JOINED : STYLE_DASHED,
                                 summary[names_find(&SUMMARY_COLUMNS, "mse")],
                                 sqrt(sum / (double)count), 0));
        }
    return TB_OK;
}

static Status add_truth(Drawing *drawing, const Header *header, Block *block)
{
    Truth truth;
    TRY(truth_decode(block, &truth));
    for (size_t k = 0; k < truth.count; k++)
        TRY(figure_add_point(&drawing->figure, drawing->figure.panels, "truth", STYLE_CROSSES,
                             unwrapped_phi(header, truth.angles[k].phi), truth.angles[k].theta, 0));
    return TB_OK;
}

Status drawing_add(Drawing *drawing, const Header *header, Block *block)
{
    if (shows_radar(drawing->picture))
        return TB_OK;
    if (drawing->picture == PICTURE_SPECTRUM)
        return add_spectrum(drawing, header, block);
    const double *const rows = tensor_doubles(block->map.arena, &block->data);
    const size_t count = block->data.shape[0];
    TRY(arena_check(block->map.arena));
    if (drawing->picture == PICTURE_BIAS)
        return add_bias(drawing, header, rows, count);
    for (size_t r = 0; r < count; r++)
        for (size_t which = 0; which < drawing->figure.panel_count; which++)
            TRY(add_row(drawing, header, rows + r * header->columns.count, which));
    const bool with_truth =
        drawing->picture == PICTURE_ESTIMATES && value_get(&block->map.value, "truth");
    return with_truth ? add_truth(drawing, header, block) : TB_OK;
}

void drawing_finish(Drawing *drawing)
{
    if (drawing->picture != PICTURE_RMSE)
        return;
    for (size_t i = 0; i < drawing->figure.panel_count; i++)
        panel_merge_dashed(&drawing->figure.panels[i], "CRB");
}
