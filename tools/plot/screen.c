#include "tools/plot/screen.h"

#include <stdlib.h>
#include <string.h>

#include "tools/plot/scene_figures.h"

#define HOME "\033[H"
#define CLEAR_LINE "\033[K"
#define CLEAR_BELOW "\033[J"
#define CLEAR_ALL "\033[2J"

static bool is_set(const char *variable)
{
    const char *const value = getenv(variable);
    return value && *value;
}

static Status look_for_window(Screen *screen)
{
    static const char *const windows[] = {"qt", "wxt", "x11"};
    buffer_puts(&screen->script, "set print '-'\nprint ' ' . GPVAL_TERMINALS . ' '\n");
    TRY(gnuplot_ask(&screen->gnuplot, &screen->script, &screen->answer));
    for (size_t i = 0; i < COUNT_OF(windows) && !screen->canvas.window; i++)
        if (strstr(buffer_text(&screen->answer), phrase(" %s ", windows[i]).text))
            screen->canvas = (Canvas){MEDIUM_WINDOW, .moving = true, .window = windows[i]};
    return TB_OK;
}

Status screen_open(Screen *screen)
{
    screen->canvas = (Canvas){MEDIUM_TEXT, .moving = true};
    screen->output.descriptor = -1;
    TRY(gnuplot_start(&screen->gnuplot));
    TRY(output_open(NULL, NEW_FILE_WHOLE, &screen->output));
    return is_set("DISPLAY") || is_set("WAYLAND_DISPLAY") ? look_for_window(screen) : TB_OK;
}

/* Each line overwrites the old one, so nothing flickers. */
static Status write_over(Screen *screen, bool afresh)
{
    Buffer *const text = &screen->text;
    text->size = 0;
    buffer_puts(text, afresh ? CLEAR_ALL HOME : HOME);
    for (size_t i = 0; i < screen->answer.size; i++) {
        if (screen->answer.bytes[i] == '\n')
            buffer_puts(text, CLEAR_LINE);
        buffer_putc(text, screen->answer.bytes[i]);
    }
    buffer_puts(text, CLEAR_BELOW);
    TRY(buffer_check(text));
    return output_write(&screen->output, text->bytes, text->size);
}

Status screen_show(Screen *screen, BlockView *block_view)
{
    Canvas *const canvas = &screen->canvas;
    TRY(scene_draw_frame(block_view, screen->title, &screen->figure));
    if (screen->figure.panel_count == 0)
        return TB_OK;
    const bool first = screen->shown++ == 0, text = canvas->medium == MEDIUM_TEXT;
    extent_add(&screen->extent, &screen->figure);
    canvas->size = terminal_size(screen->output.descriptor);
    screen->script.size = 0;
    if (first || text) /* a terminal may have changed its size */
        script_setup(canvas, screen->figure.panel_count, &screen->script);
    script_extent(&screen->extent, &screen->script);
    TRY(script_frame(&screen->figure, canvas, &screen->extent, &screen->script));
    TRY(gnuplot_ask(&screen->gnuplot, &screen->script, &screen->answer));
    if (text && canvas->size.columns > 0)
        return write_over(screen, first);
    return output_write(&screen->output, screen->answer.bytes, screen->answer.size);
}

Status screen_close(Screen *screen, Status outcome)
{
    if (outcome == TB_OK && screen->canvas.medium == MEDIUM_TEXT && screen->canvas.size.columns > 0)
        outcome = output_write(&screen->output, "\n", 1); /* for the prompt */
    figure_clear(&screen->figure);
    buffer_destroy(&screen->script);
    buffer_destroy(&screen->answer);
    buffer_destroy(&screen->text);
    return output_close(&screen->output, gnuplot_stop(&screen->gnuplot, outcome));
}
