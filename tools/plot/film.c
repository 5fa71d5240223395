#include "tools/plot/film.h"

#include <string.h>
#include <unistd.h>

#include "lib/io/spool.h"
#include "tools/plot/gnuplot.h"
#include "tools/plot/scene_figures.h"

/* The script starts with so many empty lines, which the setup and the axes replace in the end. */
enum { PREAMBLE_BYTES = 2048 };

/* In seconds, where the radar does not tell. */
#define USUAL_PERIOD 0.2

static Canvas canvas_of(const Film *film)
{
    return (Canvas){MEDIUM_GIF, .moving = true,
                    .delay = film->frame_period > 0 ? film->frame_period : USUAL_PERIOD};
}

static Status open_spool(Film *film)
{
    char blank[PREAMBLE_BYTES];
    memset(blank, '\n', sizeof blank);
    TRY(spool_open(&film->spool));
    return output_write(&film->spool, blank, sizeof blank);
}

Status film_add(Film *film, const Scenery *scenery, const Header *header, Block *block)
{
    TRY(shot_take(scenery, header, block, &film->shot));
    TRY(scene_draw_frame(&film->shot, film->title, &film->figure));
    if (film->figure.panel_count == 0)
        return TB_OK;
    if (film->frames++ == 0)
        TRY(open_spool(film));
    film->panels = film->figure.panel_count;
    film->frame_period = scenery->frame_period;
    extent_add(&film->extent, &film->figure);
    const Canvas canvas = canvas_of(film);
    film->script.size = 0;
    TRY(script_frame(&film->figure, &canvas, &film->extent, &film->script));
    return output_write(&film->spool, film->script.bytes, film->script.size);
}

Status film_finish(Film *film, const char *path)
{
    if (!film->extent.panels[0].known[0])
        return FAIL(TB_BAD_DATA, "no block of the stream holds anything to draw");
    const Canvas canvas = canvas_of(film);
    Buffer *const script = &film->script;
    script->size = 0;
    script_setup(&canvas, film->panels, script);
    script_extent(&film->extent, script);
    TRY(buffer_check(script));
    if (script->size > PREAMBLE_BYTES || lseek(film->spool.descriptor, 0, SEEK_SET) != 0)
        return FAIL(TB_SYSTEM, "cannot put the axes before the frames in %s", film->spool.name);
    TRY(output_write(&film->spool, script->bytes, script->size));
    Output output;
    Status status = output_open(path, NEW_FILE_WHOLE, &output);
    if (status == TB_OK)
        status = gnuplot_run_file(film->spool.descriptor, false, &output);
    return output_close(&output, status);
}

void film_destroy(Film *film)
{
    spool_close(&film->spool);
    arena_destroy(&film->shot.arena);
    figure_clear(&film->figure);
    buffer_destroy(&film->script);
}
