#include "tools/plot/drawing.h"

#include "lib/cli/report.h"
#include "tools/plot/array_figure.h"
#include "tools/plot/gnuplot.h"
#include "tools/plot/pattern_figures.h"
#include "tools/plot/scene_figures.h"
#include "tools/plot/script.h"
#include "tools/plot/table_figures.h"

static Status draw_radar(Drawing *drawing, Picture picture, const Header *header)
{
    Figure *const figure = &drawing->figure;
    const Design *const design = header->has_design ? &header->design : NULL;
    switch (picture) {
    case PICTURE_ARRAY:
        return draw_array(&drawing->arena, &header->radar, design, figure);
    case PICTURE_PATTERN:
        return draw_pattern(&drawing->arena, &header->radar, design, figure);
    case PICTURE_ERROR:
        return draw_error(&drawing->arena, &header->radar, design, figure);
    default:
        return draw_element(&drawing->arena, &header->radar, drawing->element, figure);
    }
}

Status drawing_start(Drawing *drawing, Picture picture, const Header *header)
{
    if (drawing->figure.panel_count > 0) {
        drawing->passed += picture_is_of_radar(picture);
        return TB_OK;
    }
    if (picture_is_of_radar(picture))
        return draw_radar(drawing, picture, header);
    if (!picture_is_of_scene(picture))
        table_begin(picture, &drawing->figure);
    return TB_OK;
}

Status drawing_add(Drawing *drawing, const ViewKind *view_kind, const Header *header, Block *block)
{
    const Picture picture = view_kind->picture;
    if (picture_is_of_radar(picture))
        return TB_OK;
    if (!picture_is_of_scene(picture))
        return table_add(picture, header, block, &drawing->figure);
    if (picture_is_map(picture))
        drawing->passed += picture == PICTURE_SPECTRUM ? block->shape.entries : 1;
    if (picture_is_map(picture) && drawing->figure.panel_count > 0)
        return TB_OK;
    TRY(block_view_take(view_kind, header, block, &drawing->block_view));
    drawing->passed -= drawing->block_view.maps > 0;
    return scene_draw(&drawing->block_view, &drawing->figure);
}

Status drawing_finish(Drawing *drawing, Picture picture, const char *title, const char *path)
{
    Figure *const figure = &drawing->figure;
    table_finish(picture, figure);
    if (title)
        figure->title = phrase("%s", title);
    if (drawing->passed > 0)
        report_line("the first map or radar is shown; %zu more were passed over%s", drawing->passed,
                    picture_is_map(picture) ? ". A .gif or --live shows one of each block" : "");
    if (figure->left_out > 0)
        WARN("only the first %d points of a curve are drawn", MOST_PLOTTED_POINTS);
    Canvas canvas = {MEDIUM_TEXT};
    if (path)
        canvas.medium = text_ends_with(path, ".png") ? MEDIUM_PNG : MEDIUM_SVG;
    Buffer script = {0};
    Output output = {.descriptor = -1};
    Status status = script_still(figure, &canvas, &script);
    if (status == TB_OK)
        status = output_open(path, NEW_FILE_WHOLE, &output);
    if (status == TB_OK)
        status = gnuplot_run(&script, canvas.medium == MEDIUM_SVG, &output);
    buffer_destroy(&script);
    return output_close(&output, status);
}
