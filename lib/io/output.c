#include "lib/io/output.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "lib/base/litter.h"
#include "lib/base/text.h"

static Status cannot_write(const Output *output)
{
    return FAIL(errno == EPIPE ? TB_CLOSED : TB_SYSTEM, "cannot write %s: %s", output->name,
                strerror(errno));
}

static Status open_beside(Output *output, const struct stat *existing)
{
    /* A link keeps pointing at the new contents, and the file keeps its permissions. */
    if (existing ? !realpath(output->name, output->target) || access(output->target, W_OK) != 0
                 : snprintf(output->target, PATH_MAX, "%s", output->name) < 0)
        return cannot_write(output);
    snprintf(output->temporary, sizeof output->temporary, "%s.tmp-XXXXXX", output->target);
    output->descriptor = mkostemp(output->temporary, O_CLOEXEC);
    if (output->descriptor < 0)
        return cannot_write(output);
    litter_add(output->temporary);
    const mode_t mask = umask(0);
    umask(mask);
    /* Some file systems have no permissions, which is no reason to stop. */
    (void)fchmod(output->descriptor, existing ? existing->st_mode & 0777 : 0666 & ~mask);
    return TB_OK;
}

Status output_open(const char *path, bool keep_partial, Output *output)
{
    output->target[0] = output->temporary[0] = '\0';
    if (!path || strcmp(path, "-") == 0 || strcmp(path, "/dev/stdout") == 0) {
        output->name = "standard output";
        output->descriptor = STDOUT_FILENO;
        return TB_OK;
    }
    output->name = path;
    output->descriptor = -1;
    struct stat facts;
    const bool exists = stat(path, &facts) == 0;
    const bool inherited = text_starts_with(path, "/dev/fd/");
    if (!inherited && (exists ? S_ISREG(facts.st_mode) : !keep_partial))
        return open_beside(output, exists ? &facts : NULL);
    output->descriptor = open(path, O_WRONLY | O_CREAT | O_CLOEXEC, 0666);
    return output->descriptor < 0 ? cannot_write(output) : TB_OK;
}

Status output_write(Output *output, const void *bytes, size_t size)
{
    for (size_t done = 0; done < size;) {
        const ssize_t count = write(output->descriptor, (const char *)bytes + done, size - done);
        if (count < 0 && errno != EINTR)
            return cannot_write(output);
        done += count < 0 ? 0 : (size_t)count;
    }
    return TB_OK;
}

Status output_copy(Output *output, Input *input)
{
    char bytes[65536];
    for (size_t got = sizeof bytes; got == sizeof bytes;) {
        TRY(input_read(input, bytes, sizeof bytes, &got));
        TRY(output_write(output, bytes, got));
    }
    return TB_OK;
}

Status output_close(Output *output, Status outcome)
{
    if (output->descriptor < 0)
        return outcome;
    if (close(output->descriptor) != 0 && outcome == TB_OK)
        outcome = cannot_write(output);
    output->descriptor = -1;
    if (!output->temporary[0])
        return outcome;
    if (outcome == TB_OK && rename(output->temporary, output->target) != 0)
        outcome = cannot_write(output);
    if (outcome != TB_OK)
        unlink(output->temporary);
    litter_forget(output->temporary);
    return outcome;
}

bool output_is_input(const char *output, const char *input)
{
    struct stat written, read;
    const bool standard = !input || strcmp(input, "-") == 0;
    return stat(output, &written) == 0 && S_ISREG(written.st_mode) &&
           (standard ? fstat(STDIN_FILENO, &read) : stat(input, &read)) == 0 &&
           written.st_dev == read.st_dev && written.st_ino == read.st_ino;
}
