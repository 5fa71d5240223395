/* ESPRIT with its count and its flags. A glance clears most blocks, and the others get an inquiry.
 */
#pragma once

#include "lib/estimate/census.h"
#include "lib/estimate/glance.h"
#include "lib/estimate/search.h"

/* Its parts point to each other, so it must not be copied. */
typedef struct {
    const Esprit *esprit;
    size_t targets; /* or TARGETS_AUTO */
    Unfolding unfolding;
    Setting setting;
    Places places;
    Census census;
    Glance glance;
    Response full_response; /* of the radar's own channels */
    /* After a transmit design, with several receivers: a setting with their positions. */
    bool has_full;
    Setting full;
    SearchGrid hemisphere;
    bool has_plain;
    Esprit plain; /* for a co-array before its smoothing and averaging */
} Review;

/* `design` may be NULL. */
MUST_CHECK Status review_create(Arena *arena, const Esprit *esprit, const Radar *radar,
                                const Design *design, Review *review);

/* For blocks that lost some of the copies that folding made, so that they cannot be unfolded. They
 * are judged as they come, on the ideal subarray. */
MUST_CHECK Status review_create_thinned(Arena *arena, const Esprit *esprit, const Radar *radar,
                                        bool designed, Review *review);

/* Get ready for blocks of so many folded `snapshots`, a multiple of the unfolding's copies. If they
 * were made from a covariance, *behind is how many pulses went into it, or 0; otherwise `behind` is
 * NULL. */
MUST_CHECK Status review_expect(Review *review, size_t snapshots, const size_t *behind,
                                size_t targets);

/* The estimates of one folded block, with their flags. A count may find none. */
MUST_CHECK Status review_run(Arena *scratch, const Review *review, const Snapshots *snapshots,
                             Estimates *estimates);
