/* What one block shows, copied out of it and its header, so that it can be drawn at any later time.
 */
#pragma once

#include "protocol/schema/block.h"
#include "tools/plot/picture.h"

/* What all blocks of a stream share. */
typedef struct {
    Picture picture;
    Phrase label;
    Span span;          /* of the estimates */
    double held_cosine; /* the other cosine, if the span is that of a cut */
    double middle_phi;  /* a sector across 180 degrees is drawn in one piece */
    bool has_velocity;
    double frame_period; /* seconds, or 0 */
} ViewKind;

ViewKind view_kind_of(const Header *header, Picture picture);

typedef struct {
    Angles angles;
    Direction direction;
    Covariance2 spread;     /* NaN if the estimator gives none */
    double range, velocity; /* likewise */
    unsigned flags;
} Mark;

/* Zero it before its first use, and destroy its arena after the last. */
typedef struct {
    Arena arena;
    ViewKind view_kind;
    uint64_t index;

    size_t mark_count, truth_count;
    const Mark *marks;
    const Angles *truth;

    size_t maps;
    GridAxis grid[2];
    const double *levels; /* [maps, grid[0].count, grid[1].count] */
    GridAxis range;       /* of the maps, for PICTURE_RANGE_AZIMUTH; other pictures get only one */
} BlockView;

MUST_CHECK Status block_view_take(const ViewKind *view_kind, const Header *header, Block *block,
                                  BlockView *block_view);
