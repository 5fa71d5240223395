/* Near-field search, for cells whose range is known: the wavefront that they show, and the search
 * space that suits it. */
#pragma once

#include "lib/estimate/search/search_space.h"
#include "lib/radar/near_field.h"

/* *near is the far field's `space` for the range of these snapshots, which must be known. If
 * `may_level`, a lone target's range walk is taken out of the snapshots. Both results live
 * in the scratch arena. */
MUST_CHECK Status focus_search_space(Arena *scratch, const SearchSpace *space,
                                     const NearField *near_field, bool may_level,
                                     Snapshots *snapshots, SearchSpace *near);

/* The same for a range that near_range gave, as it stands. */
MUST_CHECK Status focus_at(Arena *scratch, const SearchSpace *space, const NearField *near_field,
                           double range, SearchSpace *near);

/* factors [channels], of modulus 1, make the wavefront of the cell's strongest target flat, for
 * methods that know only the far field. */
MUST_CHECK Status focus_flatten(Arena *scratch, const SearchGrid *grid, const NearField *near_field,
                                const Snapshots *snapshots, Complex *factors);
