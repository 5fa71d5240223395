/* Several files of raw samples as one input: those that continue one another, and those that each
 * hold some of the receivers. */
#pragma once

#include "lib/base/arena.h"
#include "lib/io/input.h"

typedef struct {
    size_t count;
    const char *const *at;
} Paths;

/* By name, with NAME_2 before NAME_10. */
void paths_sort(const char **paths, size_t count);

/* The same, but only if they stand as a shell lists them. Any other order is the user's own. */
void paths_mend_order(const char **paths, size_t count);

typedef struct ConcatenatedInput ConcatenatedInput;

/* The paths are cut into `groups` equal runs. The files of a run continue one another, and the runs
 * take turns to give `unit` bytes. Close the result even if this fails. */
MUST_CHECK Status concatenated_open(Arena *arena, Paths paths, size_t groups, size_t unit,
                                    ConcatenatedInput **concatenated);

/* The same for one file that is open already, and that it will close. */
MUST_CHECK Status concatenated_adopt(Arena *arena, const Input *file,
                                     ConcatenatedInput **concatenated);

/* Whether all its files are regular ones; *size is then that of them all. */
bool concatenated_is_stored(const ConcatenatedInput *concatenated, uint64_t *size);

/* Fits Input.feed. */
MUST_CHECK Status concatenated_read(void *concatenated, void *bytes, size_t size, size_t *got);

/* Safe on NULL. */
void concatenated_close(ConcatenatedInput *concatenated);
