#include "protocol/filter/tool.h"
#include "tools/plot/drawing.h"
#include "tools/plot/gnuplot.h"
#include "tools/plot/script.h"

static const char *path, *title;
static int picture, side;
static Medium medium = MEDIUM_TEXT;
static Drawing drawing;

static const Option options[] = {
    {"file", "FILE", "A .png or .svg. Without it the picture is drawn in text.", .text = &path,
     .operand = true},
    {"show", PICTURES,
     "array, pattern and error need a radar, and element one with patterns or coupling; spectrum a "
     "map from tb-scan or tb-detect; estimates "
     "and cloud a doa, cloud with ranges; rmse and resolution tables from tb-score; crb from "
     "tb-crb; bias, against the error of each design, tables from tb-bias and tb-score.",
     .choice = &picture},
    {"element", "N", "The antenna whose pattern is shown, from 0. It implies --show element.",
     .fallback = "0", .count = &drawing.element.index, .min = 0, .max = LIMIT_CHANNELS},
    {"side", "auto|" DESIGN_SIDES,
     "That antenna's array. auto: the first with patterns or coupling.", .choice = &side},
    {"title", "TEXT", "The title.", .text = &title},
    {0}};

static Status check(void)
{
    drawing.picture = (Picture)picture;
    drawing.element.among = (Among)side;
    if (picture == PICTURE_AUTO && option_given("element|side"))
        drawing.picture = PICTURE_ELEMENT;
    if (drawing.picture != PICTURE_ELEMENT)
        TRY(option_refuse("element|side", "unless an element is shown"));
    if (path && !text_ends_with(path, ".png") && !text_ends_with(path, ".svg"))
        return FAIL(TB_BAD_USAGE, "%s must end in .png or .svg", path);
    if (path)
        medium = text_ends_with(path, ".png") ? MEDIUM_PNG : MEDIUM_SVG;
    return TB_OK;
}

static Status start(Header *header)
{
    return drawing_start(&drawing, header);
}

static Status block(const Header *header, Block *block)
{
    return drawing_add(&drawing, header, block);
}

static Status finish(Header *header)
{
    (void)header;
    drawing_finish(&drawing);
    if (title)
        drawing.figure.title = phrase("%s", title);
    if (drawing.passed > 0)
        report_line("the first map or radar is shown; %zu more were passed over", drawing.passed);
    if (drawing.figure.left_out > 0)
        WARN("only the first %d points of a curve are drawn", MOST_PLOTTED_POINTS);
    Buffer script = {0};
    Output output = {.descriptor = -1};
    Status status = figure_script(&drawing.figure, medium, &script);
    if (status == TB_OK)
        status = output_open(path, NEW_FILE_WHOLE, &output);
    if (status == TB_OK)
        status = gnuplot_run(&script, medium == MEDIUM_SVG, &output);
    buffer_destroy(&script);
    return output_close(&output, status);
}

const Tool tb_plot = {
    .command = {"tb-plot", "Draw the picture that suits a stream",
                "Runs gnuplot. Concatenated tables or estimates give a curve each.",
                .reads = "any stream.", .writes = "a picture.",
                .example =
                    "tb-radar --grid 4x4 | tb-synth --target 33,66 --snr -10:10:30 --blocks 100 |\n"
                    "  tb-mfilter | tb-ml --targets 1 | tb-score | tb-plot rmse.png",
                .options = {options}},
    .filter = {FILTER_SINK, READS_ALL, .product = &path, .check = check, .start = start,
               .block = block, .finish = finish}};
