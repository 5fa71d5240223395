#include "protocol/filter/tool.h"
#include "tools/plot/drawing.h"
#include "tools/plot/gnuplot.h"
#include "tools/plot/script.h"

struct State {
    const char *path, *title;
    int picture, side;
    Medium medium;
    Drawing drawing;
};

static State parsed = {.medium = MEDIUM_TEXT};

static const Option options[] = {
    {"file", "FILE", "A .png or .svg. Without it the picture is drawn in text.",
     .text = &parsed.path, .operand = true},
    {"show", PICTURES,
     "array, pattern and error need a radar, and element one with patterns or coupling; spectrum a "
     "map from tb-scan or tb-detect; estimates "
     "and cloud a doa, cloud with ranges; rmse and resolution tables from tb-score; crb from "
     "tb-crb; bias, against the error of each design, tables from tb-bias and tb-score.",
     .choice = &parsed.picture},
    {"element", "N", "The antenna whose pattern is shown, from 0. It implies --show element.",
     .fallback = "0", .count = &parsed.drawing.element.index, .min = 0, .max = LIMIT_CHANNELS},
    {"side", "auto|" DESIGN_SIDES,
     "That antenna's array. auto: the first with patterns or coupling.", .choice = &parsed.side},
    {"title", "TEXT", "The title.", .text = &parsed.title},
    {0}};

static Status check(State *self)
{
    self->drawing.picture = (Picture)self->picture;
    self->drawing.element.among = (Among)self->side;
    if (self->picture == PICTURE_AUTO && option_given("element|side"))
        self->drawing.picture = PICTURE_ELEMENT;
    if (self->drawing.picture != PICTURE_ELEMENT)
        TRY(option_refuse("element|side", "unless an element is shown"));
    if (self->path && !text_ends_with(self->path, ".png") && !text_ends_with(self->path, ".svg"))
        return FAIL(TB_BAD_USAGE, "%s must end in .png or .svg", self->path);
    if (self->path)
        self->medium = text_ends_with(self->path, ".png") ? MEDIUM_PNG : MEDIUM_SVG;
    return TB_OK;
}

static Status start(State *self, Header *header)
{
    return drawing_start(&self->drawing, header);
}

static Status block(State *self, const Header *header, Block *block)
{
    return drawing_add(&self->drawing, header, block);
}

static Status finish(State *self, Header *header)
{
    (void)header;
    drawing_finish(&self->drawing);
    if (self->title)
        self->drawing.figure.title = phrase("%s", self->title);
    if (self->drawing.passed > 0)
        report_line("the first map or radar is shown; %zu more were passed over",
                    self->drawing.passed);
    if (self->drawing.figure.left_out > 0)
        WARN("only the first %d points of a curve are drawn", MOST_PLOTTED_POINTS);
    Buffer script = {0};
    Output output = {.descriptor = -1};
    Status status = figure_script(&self->drawing.figure, self->medium, &script);
    if (status == TB_OK)
        status = output_open(self->path, NEW_FILE_WHOLE, &output);
    if (status == TB_OK)
        status = gnuplot_run(&script, self->medium == MEDIUM_SVG, &output);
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
    .filter = {FILTER_SINK, READS_ALL, .product = &parsed.path, .check = check, .start = start,
               .block = block, .finish = finish, STATE(parsed)}};
