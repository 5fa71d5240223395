/* The best model of each size, one size after another: to find a given number of targets, or to
 * count them. Each step costs more only where the cheaper one leaves more than noise. */
#pragma once

#include "lib/estimate/assess.h"
#include "lib/estimate/hunt.h"

typedef struct {
    const Evidence *evidence;
    const Hunt *hunt; /* on the block, or on its components */
    double snapshots; /* that the hunt's data stand for */
    Noise noise;      /* in them */
    size_t most;
    Podium *rungs;         /* [most + 1] */
    bool has_bad_channels; /* the count has put some targets down to those */
} Ladder;

/* Empty rungs for up to `most` targets, in the scratch arena. */
MUST_CHECK Status ladder_create(Arena *scratch, const Evidence *evidence, const Hunt *hunt,
                                double snapshots, Noise noise, size_t most, Ladder *ladder);

/* Fill the top rung. *reached is lower only if the data hold no more. */
MUST_CHECK Status ladder_find(Arena *scratch, Ladder *ladder, size_t *reached);

/* The largest size whose targets are all real, and whose last is significant beside the best model
 * without it. It may be 0. */
MUST_CHECK Status ladder_count(Arena *scratch, Ladder *ladder, size_t *count);

/* Whether the model of `size` that cancels explains significantly more than the best of `count`. */
bool ladder_is_pinched(const Ladder *ladder, size_t size, size_t count);

/* Whether the last target of `size` is significant once a cancelling set has taken up the model's
 * error around another. Such a set is never reported, but it must not hide a target either. */
bool ladder_shows_beside_pinch(const Ladder *ladder, size_t size);

/* Whether the best model of `size` has only real targets. */
MUST_CHECK Status ladder_is_real(Arena *scratch, const Ladder *ladder, size_t size, bool *real);
