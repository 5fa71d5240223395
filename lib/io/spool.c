#include "lib/io/spool.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

Status spool_open(Output *spool)
{
    const char *const chosen = getenv("TMPDIR");
    const char *const folder = chosen && *chosen ? chosen : "/tmp";
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/tensorbeam-XXXXXX", folder);
    *spool = (Output){"a temporary file in TMPDIR", mkostemp(path, O_CLOEXEC)};
    if (spool->descriptor < 0 || unlink(path) != 0)
        return FAIL(TB_SYSTEM,
                    "cannot make a temporary file in %s: %s. Set TMPDIR to another folder", folder,
                    strerror(errno));
    return TB_OK;
}

Status spool_read(const Output *spool, Input *contents)
{
    struct stat facts;
    if (fstat(spool->descriptor, &facts) != 0)
        return FAIL(TB_SYSTEM, "cannot read %s: %s", spool->name, strerror(errno));
    *contents =
        (Input){spool->name, spool->descriptor, .seekable = true, .size = (uint64_t)facts.st_size};
    return TB_OK;
}

void spool_close(Output *spool)
{
    if (spool->name && spool->descriptor >= 0)
        close(spool->descriptor);
    spool->descriptor = -1;
}
