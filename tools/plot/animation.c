#include "tools/plot/animation.h"

#include <string.h>
#include <unistd.h>

#include "lib/io/spool.h"
#include "tools/plot/gnuplot.h"
#include "tools/plot/scene_figures.h"

/* The script starts with so many empty lines, which the setup and the axes replace in the end. */
enum { PREAMBLE_BYTES = 2048 };

/* In seconds, where the radar does not tell. */
#define USUAL_PERIOD 0.2

static Canvas canvas_of(const Animation *animation)
{
    return (Canvas){MEDIUM_GIF, .moving = true,
                    .delay = animation->frame_period > 0 ? animation->frame_period : USUAL_PERIOD};
}

static Status open_spool(Animation *animation)
{
    char blank[PREAMBLE_BYTES];
    memset(blank, '\n', sizeof blank);
    TRY(spool_open(&animation->spool));
    return output_write(&animation->spool, blank, sizeof blank);
}

Status animation_add(Animation *animation, const ViewKind *view_kind, const Header *header,
                     Block *block)
{
    TRY(block_view_take(view_kind, header, block, &animation->block_view));
    TRY(scene_draw_frame(&animation->block_view, animation->title, &animation->figure));
    if (animation->figure.panel_count == 0)
        return TB_OK;
    if (animation->frames++ == 0)
        TRY(open_spool(animation));
    animation->panels = animation->figure.panel_count;
    animation->frame_period = view_kind->frame_period;
    extent_add(&animation->extent, &animation->figure);
    const Canvas canvas = canvas_of(animation);
    animation->script.size = 0;
    TRY(script_frame(&animation->figure, &canvas, &animation->extent, &animation->script));
    return output_write(&animation->spool, animation->script.bytes, animation->script.size);
}

Status animation_finish(Animation *animation, const char *path)
{
    if (!animation->extent.panels[0].known[0])
        return FAIL(TB_BAD_DATA, "no block of the stream holds anything to draw");
    const Canvas canvas = canvas_of(animation);
    Buffer *const script = &animation->script;
    script->size = 0;
    script_setup(&canvas, animation->panels, script);
    script_extent(&animation->extent, script);
    TRY(buffer_check(script));
    if (script->size > PREAMBLE_BYTES || lseek(animation->spool.descriptor, 0, SEEK_SET) != 0)
        return FAIL(TB_SYSTEM, "cannot put the axes before the frames in %s",
                    animation->spool.name);
    TRY(output_write(&animation->spool, script->bytes, script->size));
    Output output;
    Status status = output_open(path, NEW_FILE_WHOLE, &output);
    if (status == TB_OK)
        status = gnuplot_run_file(animation->spool.descriptor, false, &output);
    return output_close(&output, status);
}

void animation_destroy(Animation *animation)
{
    spool_close(&animation->spool);
    arena_destroy(&animation->block_view.arena);
    figure_clear(&animation->figure);
    buffer_destroy(&animation->script);
}
