#include "lib/io/destination.h"

#include <errno.h>
#include <fnmatch.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* As many as Linux follows. */
enum { MOST_LINKS = 40 };

static size_t folder_length(const char *path)
{
    const char *const slash = strrchr(path, '/');
    return slash ? (size_t)(slash - path) + 1 : 0;
}

void folder_of(const char *path, char folder[PATH_MAX])
{
    const size_t length = folder_length(path);
    if (length > 0)
        snprintf(folder, PATH_MAX, "%.*s", (int)length, path);
    else
        snprintf(folder, PATH_MAX, "./");
}

static bool leads_to(const char *path, const char *real)
{
    char resolved[PATH_MAX];
    return realpath(path, resolved) && strcmp(resolved, real) == 0;
}

static DestinationKind kind_of_folder(const char *folder)
{
    char real[PATH_MAX];
    /* These hold even where /proc is not mounted. */
    if (strcmp(folder, "/dev/fd/") == 0 || strcmp(folder, "/proc/self/fd/") == 0)
        return DESTINATION_DESCRIPTOR;
    if (!realpath(folder, real) || fnmatch("/proc/*/fd", real, 0) != 0)
        return DESTINATION_PATH;
    if (leads_to("/proc/self/fd", real) || leads_to("/proc/thread-self/fd", real))
        return DESTINATION_DESCRIPTOR;
    return DESTINATION_FOREIGN;
}

/* -1 if the text is no descriptor's number. */
static int descriptor_named(const char *text)
{
    char *end;
    const long number = strtol(text, &end, 10);
    return end > text && !*end && number >= 0 && number <= INT_MAX ? (int)number : -1;
}

/* Replace what `path` has from `start` on. */
static bool set_tail(char path[PATH_MAX], size_t start, const char *tail)
{
    if (start + strlen(tail) >= PATH_MAX) {
        errno = ENAMETOOLONG;
        return false;
    }
    memcpy(path + start, tail, strlen(tail) + 1);
    return true;
}

bool destination_find(const char *name, Destination *destination)
{
    char *const path = destination->path;
    if (!set_tail(path, 0, name))
        return false;
    /* One link at a time: realpath would run through a descriptor to the file behind it. */
    for (int links = 0; links <= MOST_LINKS; links++) {
        char folder[PATH_MAX];
        char link[PATH_MAX] = "";
        folder_of(path, folder);
        destination->kind = kind_of_folder(folder);
        destination->descriptor = descriptor_named(path + folder_length(path));
        if (destination->kind != DESTINATION_PATH || readlink(path, link, sizeof link - 1) < 0)
            return true;
        if (!set_tail(path, link[0] == '/' ? 0 : folder_length(path), link))
            return false;
    }
    errno = ELOOP;
    return false;
}
