/* A segment on several threads. Each takes a batch of blocks through it, and the results, the
 * counts and the messages are handed on in order. Both functions return once all that was taken has
 * gone out, and no more can be had without waiting. */
#pragma once

#include "protocol/filter/segment.h"

/* As schedule_input, from the block in *frame on. */
MUST_CHECK Status parallel_frames(const Segment *segment, size_t threads, Frame *frame, bool *more);

/* The blocks of `produce` from *index on. */
MUST_CHECK Status parallel_produced(const Segment *segment, size_t threads, uint64_t *index,
                                    bool *done);
