#include "lib/cli/report.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "lib/base/numbers.h"
#include "lib/base/terminal.h"
#include "lib/base/text.h"

/* What stands before the text of a line that is held. */
typedef struct {
    Reporter *reporter;
    const void *topic;
    size_t most, length;
} Label;

static Reporter nobody = {"tensorbeam"};
static _Thread_local Reporter *current = &nobody;
static _Thread_local Buffer *holding;
static _Atomic bool progress_shown;

void report_as(Reporter *reporter)
{
    current = reporter;
}

Reporter *report_reporter(void)
{
    return current;
}

const char *report_tool(void)
{
    return current->tool;
}

/* One write, so that the lines of a pipeline's stages do not mix. */
static void write_line(const Reporter *reporter, const char *text, bool as_progress)
{
    Buffer line = {0};
    if (progress_shown)
        buffer_puts(&line, "\r\033[K");
    if (*text) {
        buffer_printf(&line, "%s: ", reporter->tool);
        text_append_printable(&line, text, strlen(text));
        /* From the left margin, the lines of other processes overwrite a progress line too. */
        buffer_puts(&line, as_progress ? "\r" : "\n");
    }
    progress_shown = as_progress && *text;
    if (line.failed)
        fprintf(stderr, "%s: out of memory\n", reporter->tool);
    else
        fputs(buffer_text(&line), stderr);
    buffer_destroy(&line);
}

/* Count a line of a topic, and tell whether it is still to be said. */
static bool is_due(Reporter *reporter, const void *topic, size_t most)
{
    for (size_t i = 0; topic && i < MOST_TOPICS; i++)
        if (!reporter->topics[i] || reporter->topics[i] == topic) {
            reporter->topics[i] = topic;
            return reporter->times[i]++ < most;
        }
    return true;
}

PRINTF_LIKE(3, 0)
static void say(const void *topic, size_t most, const char *format, va_list values)
{
    if (!holding && !is_due(current, topic, most))
        return;
    char text[2 * MESSAGE_SIZE];
    vsnprintf(text, sizeof text, format, values);
    const Label label = {current, topic, most, strlen(text) + 1};
    if (holding && buffer_reserve(holding, sizeof label + label.length)) {
        buffer_append(holding, &label, sizeof label);
        buffer_append(holding, text, label.length);
    } else {
        write_line(current, text, false);
    }
}

void report_line(const char *format, ...)
{
    va_list values;
    va_start(values, format);
    say(NULL, 0, format, values);
    va_end(values);
}

void report_seldom(const void *topic, size_t most, const char *format, ...)
{
    va_list values;
    va_start(values, format);
    say(topic ? topic : format, most, format, values);
    va_end(values);
}

void report_hold(Buffer *held)
{
    holding = held;
}

void report_release(Buffer *held)
{
    Label label;
    for (size_t at = 0; at < held->size; at += sizeof label + label.length) {
        memcpy(&label, held->bytes + at, sizeof label);
        if (is_due(label.reporter, label.topic, label.most))
            write_line(label.reporter, held->bytes + at + sizeof label, false);
    }
    held->size = 0;
}

void report_progress(const char *text)
{
    if (!terminal_is_ours(STDERR_FILENO))
        return;
    const size_t taken = strlen(current->tool) + strlen(": ") + 1;
    const size_t room = size_max(terminal_size(STDERR_FILENO).columns, taken) - taken;
    write_line(current, phrase("%.*s", (int)room, text).text, true);
}

int report_outcome(Status status)
{
    if (status != TB_OK && status != TB_CLOSED)
        report_line("%s", status_message());
    return status == TB_OK ? 0 : status == TB_BAD_USAGE ? 2 : 1;
}
