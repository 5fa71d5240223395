/* An array of numbers in some file format, read a slab at a time. */
#pragma once

#include "lib/base/arena.h"
#include "lib/base/dtype.h"
#include "lib/base/limits.h"
#include "lib/io/concatenated_input.h"

/* The length of a first axis that only the end of a pipe will tell. */
#define UNBOUNDED SIZE_MAX

/* On each axis of a source, `size` items from `start`. */
typedef struct {
    size_t start[LIMIT_AXES], size[LIMIT_AXES];
} Slab;

typedef struct Source Source;

struct Source {
    DType dtype;
    size_t rank, shape[LIMIT_AXES]; /* in the order of storage, the slowest axis first */
    size_t likely;                  /* about how long an UNBOUNDED axis will be, or 0 */
    double zero;                    /* the stored value that means no signal */
    bool reversed;   /* its writer lists the axes the other way round, as Fortran and MATLAB do */
    size_t channels; /* that the file says it interleaves; 0 if it does not say */

    /* Store the slab, row-major. Only at the end of an unbounded source is its first size lowered.
     */
    Status (*read)(Source *source, Slab *slab, void *out);
    void (*close)(Source *source); /* may be NULL */
    bool anywhere; /* `read` takes slabs in any order, and changes nothing but the Source itself */
    bool rigid;    /* `read` cannot follow if an axis of `shape` is split in several */

    /* Numbers that are stored in chunks are best read in whole ones; all the more if `packed`. */
    bool chunked, packed;
    size_t chunk[LIMIT_AXES]; /* on the axes longer than 1, for the others may come and go */

    /* For source_read_plain. If `split`, the real parts lie at [0] and the imaginary ones at [1].
     */
    bool split;
    uint64_t offset[2];    /* in the input */
    const char *memory[2]; /* if set, takes the place of the input */

    Input input;
    ConcatenatedInput *concatenated; /* that feeds the input; or NULL */
    size_t dropped;                  /* bytes of a last frame that a live feed left unfinished */
    void *format;                    /* the format's own state */
};

/* The product of shape[from .. to), saturating. */
size_t source_span(const Source *source, size_t from, size_t to);

/* The shape as its writer lists it. */
Phrase source_shape(const Source *source);

/* Whether several threads may read slabs at once, each through its own copy of the Source. */
bool source_is_shareable(const Source *source);

/* Add or drop axes of length 1 towards `rank`, as far as that is possible. MATLAB drops trailing
 * ones, and gives every vector a second axis. */
void source_match_rank(Source *source, size_t rank);

/* The slab that holds everything. */
Slab source_slab(const Source *source);

/* How many numbers a slab holds. */
size_t slab_count(const Source *source, const Slab *slab);

/* The length of a chunk along an axis; 1 without chunks. */
size_t source_grain(const Source *source, size_t axis);

/* Put `count` real and imaginary parts of `size` bytes side by side. */
void interleave_parts(const void *re, const void *im, size_t count, size_t size, void *out);

/* `read` for numbers that lie side by side. */
MUST_CHECK Status source_read_plain(Source *source, Slab *slab, void *out);

/* All of a source of at most two axes as a row-major matrix; a vector is one column. */
MUST_CHECK Status source_matrix(Arena *arena, Source *source, size_t *rows, size_t *columns,
                                const Complex **matrix);

/* Safe on a zeroed source, and after a failure to open. */
void source_close(Source *source);
