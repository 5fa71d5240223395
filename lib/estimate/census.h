/* How many targets ESPRIT should look for.
 *
 * The eigenvalues of the unfolded block count independent signals, and no error of the hardware or
 * of a design adds one. After smoothing or averaging there may be more targets than signals. Then
 * ESPRIT proposes sets of each size, and the count is the largest whose members are all real by the
 * tests of assess.h. */
#pragma once

#include "lib/estimate/esprit.h"
#include "lib/estimate/evidence.h"
#include "lib/estimate/place.h"

typedef struct {
    const Esprit *esprit;
    const Unfolding *unfolding;
    const Setting *setting;
    const Places *places;
    size_t most; /* that ESPRIT can identify */
    OrderTest order;
} Census;

/* Get ready for blocks of so many folded snapshots, after the setting has been. */
void census_expect(Census *census, size_t snapshots);

/* The independent signals in a block. `folded` is its Gram matrix as it came. */
MUST_CHECK Status census_signals(Arena *scratch, const Census *census, const Gram *folded,
                                 const Snapshots *whole, size_t *count);

typedef struct {
    size_t targets;
    bool proven;      /* false for a guess of one, which the fit must bear out */
    bool independent; /* each target has a signal of its own */
} Count;

/* The targets in a block, coherent ones too. `folded` and `whole` are as for census_signals. */
MUST_CHECK Status census_targets(Arena *scratch, const Census *census, const Gram *folded,
                                 const Snapshots *whole, Count *count);
