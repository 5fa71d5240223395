/* An array of numbers in some file format, read a slab at a time. */
#pragma once

#include "lib/base/arena.h"
#include "lib/base/dtype.h"
#include "lib/base/limits.h"
#include "lib/io/input.h"

/* The length of a first axis that only the end of a pipe will tell. */
#define UNBOUNDED SIZE_MAX

typedef struct Source Source;

struct Source {
    DType dtype;
    size_t rank, shape[LIMIT_AXES]; /* in the order of storage, the slowest axis first */
    double zero;                    /* the stored value that means no signal */
    bool reversed; /* its writer lists the axes the other way round, as Fortran and MATLAB do */

    /* Store the items first .. first + *count of `axis`, with all of every other axis. Only at the
     * end of an unbounded source is *count lowered. */
    Status (*read)(Source *source, size_t axis, size_t first, size_t *count, void *out);
    void (*close)(Source *source); /* may be NULL */

    Input input;
    uint64_t offset;   /* of the first number in the input */
    size_t dropped;    /* bytes of a last frame that a live feed left unfinished */
    const char *whole; /* all the numbers, if they are kept in memory */
    void *format;      /* the format's own state */
};

/* The product of shape[from .. to), saturating. */
size_t source_span(const Source *source, size_t from, size_t to);

/* The shape as its writer lists it. */
Phrase source_shape(const Source *source);

/* `read` for numbers that lie side by side in the input, or in `whole`. */
MUST_CHECK Status source_read_plain(Source *source, size_t axis, size_t first, size_t *count,
                                    void *out);

/* All of a source of at most two axes as a row-major matrix; a vector is one column. */
MUST_CHECK Status source_matrix(Arena *arena, Source *source, size_t *rows, size_t *columns,
                                const Complex **matrix);

/* Safe on a zeroed source, and after a failure to open. */
void source_close(Source *source);
