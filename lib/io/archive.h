/* Reads the members of a tar archive, also a compressed one, or of a zip archive. An archive is
 * never unpacked to the disk. */
#pragma once

#include "lib/base/arena.h"
#include "lib/io/concatenated_input.h"

/* Files that lie in an archive or, if this is zeroed, in the file system. */
typedef struct {
    const char *archive;
    const char *kind, *cure; /* for the message about a damaged archive */
    Paths members;           /* its regular files, in its order */
} FileTree;

/* Fill in the members of a tree whose other fields are set. */
MUST_CHECK Status archive_list(Arena *arena, FileTree *tree);

/* Open a member, which messages will call `name`. With `may_seek`, a member of a zip archive that
 * is not compressed can be read in any order, and *input must then stay where it is. Any other can
 * only be read forwards. Close the input even if this fails. */
MUST_CHECK Status archive_open_member(Arena *arena, const FileTree *tree, size_t index,
                                      const char *name, bool may_seek, Input *input);

/* Open a file by its path, to be read forwards. Close the input even if this fails. */
MUST_CHECK Status file_tree_open(Arena *arena, const FileTree *tree, const char *path,
                                 Input *input);

/* Fails with the message about a damaged archive. */
MUST_CHECK Status archive_damaged(const FileTree *tree, const char *reason);
