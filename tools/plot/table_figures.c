#include "tools/plot/table_figures.h"

#include "protocol/schema/design_fields.h"

static const char *const angle_names[] = {"theta", "phi"};

void table_begin(Picture picture, Figure *figure)
{
    /* The angle's name goes between `before` and `after`. */
    static const struct {
        const char *title, *x_label, *before, *after;
    } texts[] = {
        [PICTURE_RMSE] = {"Error of the estimates", "SNR (dB)", "RMSE of", " (degrees)"},
        [PICTURE_RESOLUTION] = {"Resolution", "SNR (dB)", "share of blocks resolved in", ""},
        [PICTURE_CRB] = {"Cramer-Rao bound", "SNR (dB)", "bound on", " (degrees)"},
        [PICTURE_BIAS] = {"Bias without the table", "mean squared interpolation error", "bias of",
                          " (degrees, rms)"}};
    figure->title = phrase("%s", texts[picture].title);
    for (size_t i = 0; i < COUNT_OF(angle_names); i++) {
        const Phrase y_label =
            phrase("%s %s%s", texts[picture].before, angle_names[i], texts[picture].after);
        Panel *const panel = figure_add_panel(figure, texts[picture].x_label, y_label.text);
        panel->is_share = picture == PICTURE_RESOLUTION;
        panel->logarithmic[0] = picture == PICTURE_BIAS;
        panel->logarithmic[1] = !panel->is_share;
    }
}

/* The column PREFIX_theta_deg or PREFIX_phi_deg. */
static double angle_cell(const Header *header, const double *row, const char *prefix, size_t which)
{
    return row_value(&header->columns, row,
                     phrase("%s_%s_deg", prefix, angle_names[which != 0]).text);
}

static Status add_row(Picture picture, const Header *header, const double *row, size_t which,
                      const Phrase *label, Figure *figure)
{
    const Names *const columns = &header->columns;
    Panel *const panel = &figure->panels[which];
    const double snr = row_value(columns, row, "snr_db"),
                 target = row_value(columns, row, "target");
    const Phrase name = target > 0 ? phrase("%s, target %.0f", label->text, target) : *label;
    const double bound = angle_cell(header, row, "crb", which);
    if (picture == PICTURE_RESOLUTION)
        return figure_add_point(figure, panel, name.text, STYLE_JOINED, snr,
                                row_value(columns, row, which ? "resolved_phi" : "resolved_theta"),
                                0);
    if (picture == PICTURE_CRB)
        return figure_add_point(figure, panel, name.text, STYLE_JOINED, snr, bound, 0);
    TRY(figure_add_point(figure, panel, name.text, STYLE_JOINED, snr,
                         angle_cell(header, row, "rmse", which), 0));
    return figure_add_point(figure, panel, phrase("CRB, %s", name.text).text, STYLE_DASHED, snr,
                            bound, 0);
}

/* A design gives one point to each curve: the root mean square over the rows. */
static Status add_bias(const Header *header, const double *rows, size_t count, const Phrase *label,
                       Figure *figure)
{
    const bool measured = names_find(&header->columns, "rmse_theta_deg") != NO_COLUMN;
    const Phrase own = phrase("measured, %s", label->text);
    const char *const kinds[][2] = {
        {"rmse", own.text}, {"bias", "first order, this E"}, {"rms", "the paper's expectation"}};
    double summary[LIMIT_COLUMNS];
    TRY(summary_decode(header, summary));
    const Names figures = summary_columns(&header->design);
    for (size_t kind = !measured; kind < (measured ? 1 : COUNT_OF(kinds)); kind++)
        for (size_t which = 0; which < 2; which++) {
            double sum = 0;
            for (size_t r = 0; r < count; r++)
                sum += square(
                    angle_cell(header, rows + r * header->columns.count, kinds[kind][0], which));
            TRY(figure_add_point(figure, &figure->panels[which], kinds[kind][1],
                                 measured ? STYLE_JOINED : STYLE_DASHED,
                                 row_value(&figures, summary, "mse"), sqrt(sum / (double)count),
                                 0));
        }
    return TB_OK;
}

Status table_add(Picture picture, const Header *header, Block *block, Figure *figure)
{
    const double *const rows = tensor_doubles(block->map.arena, &block->data);
    const size_t count = block->data.shape[0];
    const Phrase label = picture_label(header, picture);
    TRY(arena_check(block->map.arena));
    if (picture == PICTURE_BIAS)
        return add_bias(header, rows, count, &label, figure);
    for (size_t r = 0; r < count; r++)
        for (size_t which = 0; which < figure->panel_count; which++)
            TRY(add_row(picture, header, rows + r * header->columns.count, which, &label, figure));
    return TB_OK;
}

void table_finish(Picture picture, Figure *figure)
{
    for (size_t i = 0; picture == PICTURE_RMSE && i < figure->panel_count; i++)
        panel_merge_dashed(&figure->panels[i], "CRB");
}
