/* What the name of an output leads to, once its symbolic links are followed. */
#pragma once

#include <limits.h>
#include <stdbool.h>

typedef enum {
    DESTINATION_PATH,       /* a name in a folder, whether or not it exists */
    DESTINATION_DESCRIPTOR, /* one of ours: /dev/fd/N, /dev/stderr, /proc/self/fd/N */
    DESTINATION_FOREIGN     /* another process's descriptor, /proc/PID/fd/N */
} DestinationKind;

typedef struct {
    DestinationKind kind;
    int descriptor;
    char path[PATH_MAX];
} Destination;

/* False, with errno set, if the links loop or the name grows too long. */
bool destination_find(const char *name, Destination *destination);

/* The folder that holds `path`, with its closing slash. */
void folder_of(const char *path, char folder[PATH_MAX]);
