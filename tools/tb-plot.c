#include "protocol/filter/tool.h"
#include "tools/plot/animation.h"
#include "tools/plot/drawing.h"
#include "tools/plot/live.h"
#include "tools/plot/scene_figures.h"

struct State {
    const char *path, *title;
    int shown, side;
    bool is_live, is_animation;
    Picture picture;
    ViewKind view_kind; /* its picture is PICTURE_AUTO before the first stream */
    Drawing drawing;
    Animation animation;
    Live live;
};

static State parsed;

static const Option options[] = {
    {"file", "FILE",
     "A .png or .svg; or a .gif, with a picture of each block on fixed axes. Without it the "
     "picture is drawn in text.",
     .text = &parsed.path, .operand = true},
    {"live", NULL,
     "Redraw in place as the blocks come, and skip those that come too fast: in a window if "
     "DISPLAY is set and gnuplot can open one, or else in the terminal.",
     .flag = &parsed.is_live},
    {"show", PICTURES,
     "array, pattern and error need a radar, and element one with patterns or coupling; spectrum a "
     "map from tb-scan or tb-detect; range-azimuth those of tb-scan for each range bin; estimates "
     "and cloud a doa, cloud with ranges; rmse and resolution tables from tb-score; crb from "
     "tb-crb; bias, against the error of each design, tables from tb-bias and tb-score.",
     .choice = &parsed.shown},
    {"element", "N", "The antenna whose pattern is shown, from 0. It implies --show element.",
     .fallback = "0", .count = &parsed.drawing.element.index, .min = 0, .max = LIMIT_CHANNELS},
    {"side", "auto|" DESIGN_SIDES,
     "That antenna's array. auto: the first with patterns or coupling.", .choice = &parsed.side},
    {"title", "TEXT", "The title.", .text = &parsed.title},
    {0}};

static Status check(State *self)
{
    self->picture = (Picture)self->shown;
    self->drawing.element.among = (Among)self->side;
    if (self->picture == PICTURE_AUTO && option_given("element|side"))
        self->picture = PICTURE_ELEMENT;
    if (self->picture != PICTURE_ELEMENT)
        TRY(option_refuse("element|side", "unless an element is shown"));
    self->animation.title = self->live.screen.title = self->title;
    if (!self->path)
        return self->is_live ? live_start(&self->live) : TB_OK;
    if (self->is_live)
        return FAIL(TB_BAD_USAGE,
                    "--live draws to no file: leave %s out, or write a .gif without --live",
                    self->path);
    self->is_animation = text_ends_with(self->path, ".gif");
    if (!self->is_animation && !text_ends_with(self->path, ".png") &&
        !text_ends_with(self->path, ".svg"))
        return FAIL(TB_BAD_USAGE, "%s must end in .png or .svg, or in .gif", self->path);
    return TB_OK;
}

static Status start(State *self, Header *header)
{
    TRY(picture_choose(header, &self->picture));
    ViewKind view_kind = view_kind_of(header, self->picture);
    if (self->view_kind.picture != PICTURE_AUTO)
        TRY(scene_follow(&self->view_kind, &view_kind));
    self->view_kind = view_kind;
    if (!self->is_live && !self->is_animation)
        return drawing_start(&self->drawing, self->picture, header);
    if (!picture_is_of_scene(self->picture))
        return FAIL(
            TB_BAD_DATA,
            "a stream of %s, shown as %s, has no picture for each block: draw it to a .png, "
            "or put tb-detect --map, tb-scan --spectrum or an estimator before this",
            choice_name(CONTENT_NAMES, (int)header->content).text,
            choice_name(PICTURES, (int)self->picture).text);
    return TB_OK;
}

static Status block(State *self, const Header *header, Block *block)
{
    if (self->is_live)
        return live_offer(&self->live, &self->view_kind, header, block);
    if (self->is_animation)
        return animation_add(&self->animation, &self->view_kind, header, block);
    return drawing_add(&self->drawing, &self->view_kind, header, block);
}

static Status finish(State *self, Header *header)
{
    (void)header;
    if (self->is_animation)
        return animation_finish(&self->animation, self->path);
    return self->is_live ? TB_OK
                         : drawing_finish(&self->drawing, self->picture, self->title, self->path);
}

static Status close_pictures(State *self, Status outcome)
{
    animation_destroy(&self->animation);
    return live_close(&self->live, outcome);
}

const Tool tb_plot = {
    .command =
        {"tb-plot", "Draw the picture that suits a stream",
         "Runs gnuplot. Concatenated tables or estimates give a curve each. Flagged estimates are "
         "drawn as crosses, and the first 60 others of tb-ml with their error ellipses.",
         .reads = "any stream.", .writes = "a picture.",
         .example = "tb-radar --grid 4x4 | tb-synth --target 33,66 --snr -10:10:30 --blocks 100 |\n"
                    "  tb-mfilter | tb-ml --targets 1 | tb-score | tb-plot rmse.png",
         .options = {options}},
    .filter = {FILTER_SINK, READS_ALL, .product = &parsed.path, .check = check, .start = start,
               .block = block, .finish = finish, .close = close_pictures, STATE(parsed)}};
