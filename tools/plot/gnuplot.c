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

enum { LONGEST_STRING = 120 };

void gnuplot_string(Buffer *script, const char *text)
{
    buffer_putc(script, '\'');
    /* A typographic apostrophe leaves no quoting for gnuplot's several passes to disagree about. */
    for (size_t left = size_min(strlen(text), LONGEST_STRING); left > 0;) {
        const size_t run = size_min(strcspn(text, "'`\\"), left), used = size_min(run + 1, left);
        text_append_printable(script, text, run);
        if (used > run)
            buffer_puts(script, text[run] == '\\' ? "/" : "\xe2\x80\x99");
        text += used;
        left -= used;
    }
    buffer_putc(script, '\'');
}

typedef struct {
    int script, complaints, picture[2];
} Descriptors;

static Status copy_picture(int descriptor, Output *output)
{
    Input input = {"gnuplot's output", descriptor};
    TRY(output_copy(output, &input));
    return input.position > 0 ? TB_OK : FAIL(TB_SYSTEM, "gnuplot drew nothing");
}

static Status run(const Buffer *script, Descriptors *files, Output *output)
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
    const Status status = copy_picture(files->picture[0], output);
    close(files->picture[0]);
    files->picture[0] = files->picture[1] = -1;
    int ending = 0;
    char complaint[512] = "";
    const bool failed = waitpid(child, &ending, 0) < 0 || ending != 0;
    if (failed && pread(files->complaints, complaint, sizeof complaint - 1, 0) > 0)
        return FAIL(TB_SYSTEM, "gnuplot failed: %s", complaint + strspn(complaint, " \n"));
    return failed && status == TB_OK ? FAIL(TB_SYSTEM, "gnuplot was killed") : status;
}

Status gnuplot_run(const Buffer *script, Output *output)
{
    TRY(buffer_check(script));
    Descriptors files = {
        memfd_create("script", MFD_CLOEXEC), memfd_create("complaints", MFD_CLOEXEC), {-1, -1}};
    const Status status = run(script, &files, output);
    const int all[] = {files.script, files.complaints, files.picture[0], files.picture[1]};
    for (size_t i = 0; i < COUNT_OF(all); i++)
        if (all[i] >= 0)
            close(all[i]);
    return status;
}
