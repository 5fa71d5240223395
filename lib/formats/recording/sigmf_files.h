/* Which SigMF recordings a path stands for, and where their samples lie. */
#pragma once

#include "lib/formats/recording/raw.h"
#include "lib/io/archive.h"

typedef struct {
    RawFormat format;
    const char *data_path; /* in the tree */
} SigmfRecording;

typedef struct {
    FileTree tree;
    size_t count;
    SigmfRecording *at;
    bool by_rx; /* they are the receivers, and do not continue one another */
} SigmfSet;

/* Whether the name ends as that of any SigMF file does. */
bool sigmf_is_named(const char *path);

/* The paths name recordings, by either of their files; or one collection or archive. Of an archive
 * without a collection, `variable` picks one recording, and by_rx takes all in the order of their
 * names. */
MUST_CHECK Status sigmf_gather(Arena *arena, Paths paths, const char *variable, bool by_rx,
                               SigmfSet *set);
