/* Files that lie in folders, or in an archive: tar, also compressed, or zip. An archive is never
 * unpacked to the disk. */
#pragma once

#include "lib/base/arena.h"
#include "lib/formats/reel.h"

/* Zeroed, it is the file system. */
typedef struct {
    const char *archive;
    Paths members; /* its regular files, in its order */
} Shelf;

MUST_CHECK Status shelf_list(Arena *arena, const char *archive, Shelf *shelf);

/* Open a file by its path. A member of an archive can only be read forwards. Close the input even
 * if this fails. */
MUST_CHECK Status shelf_open(Arena *arena, const Shelf *shelf, const char *path, Input *input);
