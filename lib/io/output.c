#include "lib/io/output.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/limits.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/xattr.h>
#include <unistd.h>

#include "lib/base/numbers.h"
#include "lib/base/signal_cleanup.h"
#include "lib/base/text.h"
#include "lib/io/destination.h"
#include "lib/io/file_claims.h"

#define ACCESS_LIST "system.posix_acl_access"

static Status cannot_write(const Output *output)
{
    return FAIL(errno == EPIPE ? TB_CLOSED : TB_SYSTEM, "cannot write %s: %s", output->name,
                strerror(errno));
}

static Status claim(const Output *output)
{
    struct stat facts;
    if (output->descriptor < 0 || fstat(output->descriptor, &facts) != 0)
        return cannot_write(output);
    return claim_file(&facts, CLAIM_WRITE, output->name);
}

static Status open_in_place(Output *output, int flags)
{
    output->descriptor = open(output->name, O_WRONLY | O_CLOEXEC | flags, 0666);
    return claim(output);
}

/* A copy shares the position and O_APPEND, which opening the name again would lose. */
static Status open_inherited(Output *output, int descriptor)
{
    /* What closes on exec was not inherited: it is a file or socket of our own. */
    if (fcntl(descriptor, F_GETFD) != 0 || (fcntl(descriptor, F_GETFL) & O_ACCMODE) == O_RDONLY)
        return FAIL(TB_SYSTEM,
                    "cannot write %s: that descriptor is not open for writing; open it in the "
                    "shell, as with 3>FILE",
                    output->name);
    output->descriptor = fcntl(descriptor, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
    return claim(output);
}

/* The target's name, cut where it would leave no room, and the suffix. */
static void name_temporary(Output *output, const char *suffix)
{
    const char *const slash = strrchr(output->target, '/');
    const char *const base = slash ? slash + 1 : output->target;
    const size_t kept =
        (size_t)(base - output->target) + size_min(strlen(base), NAME_MAX - strlen(suffix));
    snprintf(output->temporary, sizeof output->temporary, "%.*s%s", (int)kept, output->target,
             suffix);
}

static Status open_temporary(Output *output)
{
    name_temporary(output, ".tmp-XXXXXX");
    output->descriptor = mkostemp(output->temporary, O_CLOEXEC);
    if (output->descriptor < 0)
        return cannot_write(output);
    cleanup_add(output->temporary);
    return TB_OK;
}

/* Text grows under its own name, so that it can be watched, and is set aside if the run fails. A
 * signal is the usual way to end a live stream, and leaves it where it is. */
static Status open_watched(Output *output)
{
    output->descriptor = open(output->target, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    TRY(claim(output));
    name_temporary(output, ".partial");
    if (access(output->temporary, F_OK) == 0) /* what an earlier failure left is not ours */
        name_temporary(output, phrase(".partial-%d", (int)getpid()).text);
    output->watched = true;
    return TB_OK;
}

static Status open_new(Output *output)
{
    TRY(open_temporary(output));
    const mode_t mask = umask(0);
    umask(mask);
    /* Some file systems have no permissions, which is no reason to stop. */
    (void)fchmod(output->descriptor, 0666 & ~mask);
    return TB_OK;
}

/* Give the temporary file the target's owner, group, access list and mode, if we may. */
static bool take_identity(const Output *output, const struct stat *old)
{
    const int file = output->descriptor;
    struct stat facts;
    if (fstat(file, &facts) != 0)
        return false;
    const bool same_owner = facts.st_uid == old->st_uid && facts.st_gid == old->st_gid;
    if (!same_owner && fchown(file, old->st_uid, old->st_gid) != 0)
        return false;
    char list[XATTR_SIZE_MAX];
    const ssize_t size = getxattr(output->target, ACCESS_LIST, list, sizeof list);
    if (size <= 0)
        (void)fremovexattr(file, ACCESS_LIST); /* the folder may have handed one down */
    else if (fsetxattr(file, ACCESS_LIST, list, (size_t)size, 0) != 0)
        return false;
    (void)fchmod(file, old->st_mode & ALLPERMS);
    return true;
}

static Status open_replacement(Output *output, const struct stat *old)
{
    TRY(claim_file(old, CLAIM_WRITE, output->name));
    if (access(output->target, W_OK) != 0)
        return cannot_write(output);
    TRY(open_temporary(output));
    output->copies_back = !take_identity(output, old);
    return TB_OK;
}

Status output_open(const char *path, NewFile new_file, Output *output)
{
    if (!path || strcmp(path, "-") == 0 || strcmp(path, "/dev/stdout") == 0) {
        *output = (Output){"standard output", STDOUT_FILENO};
        return claim(output);
    }
    *output = (Output){path, -1};
    Destination destination;
    if (!destination_find(path, &destination))
        return cannot_write(output);
    if (destination.kind == DESTINATION_DESCRIPTOR)
        return open_inherited(output, destination.descriptor);
    /* Another process's position cannot be shared; appending at least overwrites nothing. */
    if (destination.kind == DESTINATION_FOREIGN)
        return open_in_place(output, O_APPEND);
    struct stat facts;
    const bool exists = stat(path, &facts) == 0;
    if (!exists && (errno != ENOENT || !path[0]))
        return cannot_write(output);
    if (exists ? !S_ISREG(facts.st_mode) : new_file == NEW_FILE_GROWING)
        return open_in_place(output, O_CREAT);
    memcpy(output->target, destination.path, strlen(destination.path) + 1);
    if (exists)
        return open_replacement(output, &facts);
    return new_file == NEW_FILE_PARTIAL ? open_watched(output) : open_new(output);
}

bool output_is_staged(const Output *output)
{
    return output->temporary[0] != '\0' && !output->watched;
}

Status output_write(Output *output, const void *bytes, size_t size)
{
    for (size_t done = 0; done < size;) {
        const ssize_t count = write(output->descriptor, (const char *)bytes + done, size - done);
        if (count >= 0)
            done += (size_t)count;
        else if (errno == EAGAIN) /* we inherited a descriptor that does not block */
            (void)poll(&(struct pollfd){output->descriptor, POLLOUT, 0}, 1, -1);
        else if (errno != EINTR)
            return cannot_write(output);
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

static Status close_descriptor(Output *output, bool sync, Status outcome)
{
    /* EINVAL is a file system that cannot sync. */
    if (outcome == TB_OK && sync && fsync(output->descriptor) != 0 && errno != EINVAL)
        outcome = cannot_write(output);
    if (close(output->descriptor) != 0 && outcome == TB_OK)
        outcome = cannot_write(output);
    output->descriptor = -1;
    return outcome;
}

/* The one step that can spoil the old file, so from here on the finished one is never discarded. */
static Status copy_back(Output *output)
{
    Input finished = {output->temporary, open(output->temporary, O_RDONLY | O_CLOEXEC)};
    if (finished.descriptor < 0)
        return cannot_write(output);
    cleanup_forget(output->temporary);
    output->keeps_temporary = true;
    output->descriptor = open(output->target, O_WRONLY | O_TRUNC | O_CLOEXEC);
    const Status status = output->descriptor < 0
                              ? cannot_write(output)
                              : close_descriptor(output, true, output_copy(output, &finished));
    input_close(&finished);
    if (status != TB_OK)
        return FAIL(status, "%s; the whole result is in %s", status_message(), output->temporary);
    unlink(output->temporary);
    return TB_OK;
}

static Status put_in_place(Output *output)
{
    if (output->copies_back)
        return copy_back(output);
    /* EBUSY is a file that is mounted by itself, as into a container. */
    if (rename(output->temporary, output->target) != 0)
        return errno == EBUSY ? copy_back(output) : cannot_write(output);
    /* If the folder cannot be synced, a crash still leaves one of the two files whole. */
    char path[PATH_MAX];
    folder_of(output->target, path);
    const int folder = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (folder >= 0) {
        (void)fsync(folder);
        close(folder);
    }
    return TB_OK;
}

static void set_aside(const Output *output)
{
    struct stat facts;
    if (stat(output->target, &facts) == 0 && facts.st_size == 0)
        unlink(output->target);
    else
        (void)rename(output->target, output->temporary); /* the run is failing, and says why */
}

Status output_close(Output *output, Status outcome)
{
    if (output->descriptor < 0)
        return outcome;
    /* Without the sync, a crash could leave the new name on a file that has no contents yet. */
    outcome = close_descriptor(output, output_is_staged(output), outcome);
    if (output->watched && outcome != TB_OK)
        set_aside(output);
    if (!output_is_staged(output))
        return outcome;
    if (outcome == TB_OK)
        outcome = put_in_place(output);
    if (outcome != TB_OK && !output->keeps_temporary)
        unlink(output->temporary);
    cleanup_forget(output->temporary);
    return outcome;
}
