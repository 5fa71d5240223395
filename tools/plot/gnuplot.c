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

typedef struct {
    int script, complaints, picture[2];
} Descriptors;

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

static Status run(const Buffer *script, bool svg, Descriptors *files, Output *output)
{
    if (files->script < 0 || files->complaints < 0 || pipe2(files->picture, O_CLOEXEC) != 0)
        return FAIL(TB_SYSTEM, "cannot prepare for gnuplot: %s", strerror(errno));
    Output input = {"gnuplot's script", files->script};
    TRY(output_write(&input, script->bytes, script->size));
    if (lseek(files->script, 0, SEEK_SET) != 0)
        return FAIL(TB_SYSTEM, "cannot prepare for gnuplot: %s", strerror(errno));
    pid_t child;
    TRY(status_at(process_spawn((const char *[]){"gnuplot", "--default-settings", NULL},
                                (int[]){files->script, files->picture[1], files->complaints}, false,
                                &child),
                  "pictures need the package gnuplot-nox"));
    close(files->picture[1]);
    const Status status = copy_picture(files->picture[0], svg, output);
    close(files->picture[0]);
    files->picture[0] = files->picture[1] = -1;
    int ending = 0;
    char complaint[512] = "";
    const bool failed = waitpid(child, &ending, 0) < 0 || ending != 0;
    if (failed && pread(files->complaints, complaint, sizeof complaint - 1, 0) > 0)
        return FAIL(TB_SYSTEM, "gnuplot failed: %s", complaint + strspn(complaint, " \n"));
    return failed && status == TB_OK ? FAIL(TB_SYSTEM, "gnuplot was killed") : status;
}

Status gnuplot_run(const Buffer *script, bool svg, Output *output)
{
    TRY(buffer_check(script));
    Descriptors files = {
        memfd_create("script", MFD_CLOEXEC), memfd_create("complaints", MFD_CLOEXEC), {-1, -1}};
    const Status status = run(script, svg, &files, output);
    const int all[] = {files.script, files.complaints, files.picture[0], files.picture[1]};
    for (size_t i = 0; i < COUNT_OF(all); i++)
        if (all[i] >= 0)
            close(all[i]);
    return status;
}
