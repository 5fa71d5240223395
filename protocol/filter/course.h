/* The stages that one thread takes a block through, from hook to hook in memory: a stage, and the
 * threaded filters that follow it. */
#pragma once

#include "protocol/filter/stage.h"

typedef struct {
    Stage *first, *last;
    size_t length;
    bool produced;  /* the blocks are the first stage's own, not its input's */
    bool shareable; /* several threads may run it at once */
} Course;

Course course_from(Stage *first, bool produced);

/* What a run of blocks has left behind on a course. */
typedef struct {
    Tally *tallies;      /* [length]; NULL if the runner is alone, and counts in the stages' own */
    Stage *culprit;      /* of a failure */
    Buffer *packed;      /* where the results go; NULL for the last stage's writer or presenter */
    size_t result_bytes; /* of the last block's data */
    double finished_at;  /* when the last block left its last hook */
} Trail;

/* The first stage's `produce`, which may leave the block empty. */
MUST_CHECK Status course_produce(const Course *course, Trail *trail, Block *block, bool *done);

/* Take a block through all stages, in its own arena, and put the result out. A failure is fatal. */
MUST_CHECK Status course_carry(const Course *course, Trail *trail, Block *block);

/* So many blocks have passed between the stages without their writers and readers. */
void course_count(const Course *course, size_t blocks);
