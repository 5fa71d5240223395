/* ESPRIT with its count and its flags. A cheap precheck clears most blocks, and the others get the
 * exact check. */
#pragma once

#include "lib/estimate/esprit/esprit_checks.h"

/* `design` may be NULL, and must last as long. */
MUST_CHECK Status checked_create(Arena *arena, const Esprit *esprit, const Radar *radar,
                                 const Design *design, CheckedEsprit *checked);

/* For blocks that lost some of the copies that folding made, so that they cannot be unfolded. They
 * are judged as they come, on the ideal subarray. */
MUST_CHECK Status checked_create_thinned(Arena *arena, const Esprit *esprit, const Radar *radar,
                                         bool designed, CheckedEsprit *checked);

/* Get ready for blocks of so many folded `snapshots`, a multiple of the unfolding's copies. If they
 * were made from a covariance, *behind is how many pulses went into it, or 0; otherwise `behind` is
 * NULL. */
MUST_CHECK Status checked_expect(CheckedEsprit *checked, size_t snapshots, const size_t *behind,
                                 size_t targets);

/* The estimates of one folded block, with their flags. A count may find none. */
MUST_CHECK Status checked_run(Arena *scratch, const CheckedEsprit *checked,
                              const Snapshots *snapshots, Estimates *estimates);
