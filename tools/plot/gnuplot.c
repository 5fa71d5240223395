#include "tools/plot/gnuplot.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include "lib/base/numbers.h"
#include "lib/base/process.h"
#include "lib/base/text.h"
#include "lib/io/input.h"

/* In bytes; less than a Phrase holds, so that every cut is made here and shows. */
enum { LONGEST_STRING = 240 };

/* Unicode's two last codes of the basic plane are no characters, and XML forbids them. */
static bool is_character(uint32_t code)
{
    return code != 0xfffe && code != 0xffff;
}

void gnuplot_string(Buffer *script, const char *text)
{
    Buffer shown = {0};
    const size_t size = strlen(text);
    size_t at = 0;
    while (at < size_min(size, LONGEST_STRING)) {
        uint32_t code;
        const size_t length = utf8_decode(text + at, size - at, &code);
        if (is_character(code))
            text_append_printable(&shown, text + at, length);
        else
            buffer_putc(&shown, '?');
        at += length;
    }
    buffer_puts(&shown, at < size ? "..." : "");
    /* Escapes are undone after the passes that run `commands` and expand @macros. Letters are
     * escaped too, as gnuplot would take a digit for part of the escape before it. */
    buffer_putc(script, '"');
    for (size_t i = 0; i < shown.size; i++)
        buffer_printf(script, "\\%03o", (unsigned char)shown.bytes[i]);
    buffer_putc(script, '"');
    script->failed |= shown.failed;
    buffer_destroy(&shown);
}

/* gnuplot escapes < and & in an SVG's text, but not the > of "]]>", which XML forbids there. Our
 * scripts ask for nothing that needs a CDATA section, so every "]]>" is text. `brackets` counts the
 * ] that came last. */
static Status write_svg(const char *bytes, size_t size, size_t *brackets, Output *output)
{
    size_t written = 0;
    for (size_t i = 0; i < size; i++) {
        if (bytes[i] == '>' && *brackets >= 2) {
            TRY(output_write(output, bytes + written, i - written));
            TRY(output_write(output, "&gt;", strlen("&gt;")));
            written = i + 1;
        }
        *brackets = bytes[i] == ']' ? *brackets + 1 : 0;
    }
    return output_write(output, bytes + written, size - written);
}

static Status copy_picture(int descriptor, bool svg, Output *output)
{
    Input input = {"gnuplot's output", descriptor};
    char bytes[65536];
    size_t brackets = 0;
    for (size_t got = sizeof bytes; got == sizeof bytes;) {
        TRY(input_read(&input, bytes, sizeof bytes, &got));
        TRY(svg ? write_svg(bytes, got, &brackets, output) : output_write(output, bytes, got));
    }
    return input.position > 0 ? TB_OK : FAIL(TB_SYSTEM, "gnuplot drew nothing");
}

static Status cannot_prepare(void)
{
    return FAIL(TB_SYSTEM, "cannot prepare for gnuplot: %s", strerror(errno));
}

static void close_if_open(int *descriptor)
{
    if (*descriptor >= 0)
        close(*descriptor);
    *descriptor = -1;
}

static Status spawn(int script, const char *option, Gnuplot *gnuplot)
{
    int answers[2];
    gnuplot->complaints = memfd_create("complaints", MFD_CLOEXEC);
    if (gnuplot->complaints < 0 || pipe2(answers, O_CLOEXEC) != 0)
        return cannot_prepare();
    gnuplot->answers = answers[0];
    pid_t child;
    const Status status =
        process_spawn((const char *[]){"gnuplot", "--default-settings", option, NULL},
                      (int[]){script, answers[1], gnuplot->complaints}, false, &child);
    close(answers[1]);
    gnuplot->child = status == TB_OK ? child : 0;
    return status_at(status, "pictures need the package gnuplot-nox");
}

Status gnuplot_stop(Gnuplot *gnuplot, Status outcome)
{
    close_if_open(&gnuplot->commands);
    close_if_open(&gnuplot->answers);
    int ending = 0;
    const bool failed =
        gnuplot->child > 0 && (waitpid(gnuplot->child, &ending, 0) < 0 || ending != 0);
    gnuplot->child = 0;
    char complaint[512] = "";
    const off_t said = failed ? lseek(gnuplot->complaints, 0, SEEK_END) : 0;
    const off_t room = (off_t)sizeof complaint - 1;
    if (said > 0 &&
        pread(gnuplot->complaints, complaint, (size_t)room, said > room ? said - room : 0) > 0)
        outcome = FAIL(TB_SYSTEM, "gnuplot failed: %s", complaint + strspn(complaint, " \n"));
    else if (failed && outcome == TB_OK)
        outcome = FAIL(TB_SYSTEM, "gnuplot was killed");
    close_if_open(&gnuplot->complaints);
    return outcome;
}

Status gnuplot_run_file(int script, bool svg, Output *output)
{
    Gnuplot gnuplot = {0, -1, -1, -1};
    Status status =
        lseek(script, 0, SEEK_SET) == 0 ? spawn(script, NULL, &gnuplot) : cannot_prepare();
    if (status == TB_OK)
        status = copy_picture(gnuplot.answers, svg, output);
    return gnuplot_stop(&gnuplot, status);
}

Status gnuplot_run(const Buffer *script, bool svg, Output *output)
{
    TRY(buffer_check(script));
    Output file = {"gnuplot's script", memfd_create("script", MFD_CLOEXEC)};
    if (file.descriptor < 0)
        return cannot_prepare();
    Status status = output_write(&file, script->bytes, script->size);
    if (status == TB_OK)
        status = gnuplot_run_file(file.descriptor, svg, output);
    close(file.descriptor);
    return status;
}

Status gnuplot_start(Gnuplot *gnuplot)
{
    int commands[2];
    *gnuplot = (Gnuplot){0, -1, -1, -1};
    if (pipe2(commands, O_CLOEXEC) != 0)
        return cannot_prepare();
    gnuplot->commands = commands[1];
    const Status status = spawn(commands[0], "--persist", gnuplot);
    close(commands[0]);
    return status;
}

/* No text of a picture holds this. */
#define LAST_WORD "\001\n"

static Status read_answer(const Gnuplot *gnuplot, Buffer *answer)
{
    const size_t length = strlen(LAST_WORD);
    answer->size = 0;
    while (answer->size < length ||
           memcmp(answer->bytes + answer->size - length, LAST_WORD, length) != 0) {
        char bytes[4096];
        const ssize_t count = read(gnuplot->answers, bytes, sizeof bytes);
        if (count == 0 || (count < 0 && errno != EINTR))
            return FAIL(TB_SYSTEM, "gnuplot has ended");
        buffer_append(answer, bytes, count > 0 ? (size_t)count : 0);
        TRY(buffer_check(answer));
    }
    answer->size -= length;
    return TB_OK;
}

Status gnuplot_ask(Gnuplot *gnuplot, Buffer *script, Buffer *answer)
{
    buffer_puts(script, "set print '-'\nprint \"\\001\"\n");
    TRY(buffer_check(script));
    Status status =
        output_write(&(Output){"to gnuplot", gnuplot->commands}, script->bytes, script->size);
    if (status == TB_OK)
        status = read_answer(gnuplot, answer);
    return status == TB_CLOSED ? TB_SYSTEM : status; /* it is not our reader who has left */
}
