/* Cells whose range is known: the wavefront that they show, and how to search them. */
#pragma once

#include "lib/estimate/field.h"
#include "lib/radar/near.h"

/* *near is the far field's `field` for the range of these snapshots, which must be known. If
 * `may_level`, a lone target's walk across the bin is taken out of the snapshots. Both results live
 * in the scratch arena. */
MUST_CHECK Status focus_field(Arena *scratch, const Field *field, const Nearness *nearness,
                              bool may_level, Snapshots *snapshots, Field *near);

/* The same for a range that near_range gave, as it stands. */
MUST_CHECK Status focus_at(Arena *scratch, const Field *field, const Nearness *nearness,
                           double range, Field *near);

/* factors [channels], of modulus 1, make the wavefront of the cell's strongest target flat, for
 * methods that know only the far field. */
MUST_CHECK Status focus_flatten(Arena *scratch, const SearchGrid *grid, const Nearness *nearness,
                                const Snapshots *snapshots, Complex *factors);
