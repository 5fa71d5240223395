#include "lib/cli/report.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "lib/base/text.h"

static const char *tool_name = "tensorbeam";
static _Atomic bool progress_shown;

void report_as(const char *tool)
{
    tool_name = tool;
}

const char *report_tool(void)
{
    return tool_name;
}

/* One write, so that the lines of a pipeline's stages do not mix. */
static void write_line(const char *text, bool as_progress)
{
    Buffer line = {0};
    if (progress_shown)
        buffer_puts(&line, "\r\033[K");
    if (*text) {
        buffer_printf(&line, "%s: ", tool_name);
        text_append_printable(&line, text, strlen(text));
        buffer_puts(&line, as_progress ? "" : "\n");
    }
    progress_shown = as_progress && *text;
    fputs(line.failed ? "tensorbeam: out of memory\n" : buffer_text(&line), stderr);
    buffer_destroy(&line);
}

void report_line(const char *format, ...)
{
    char text[2 * MESSAGE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    write_line(text, false);
}

void report_progress(const char *text)
{
    if (isatty(STDERR_FILENO))
        write_line(text, true);
}

int report_outcome(Status status)
{
    if (status != TB_OK && status != TB_CLOSED)
        report_line("%s", status_message());
    return status == TB_OK ? 0 : status == TB_BAD_USAGE ? 2 : 1;
}
