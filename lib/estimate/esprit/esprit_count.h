/* How many targets ESPRIT should look for.
 *
 * The eigenvalues of the unfolded block count independent signals, and no error of the hardware or
 * of a design adds one. After smoothing or averaging there may be more targets than signals. Then
 * ESPRIT proposes sets of each size to target_count.h. */
#pragma once

#include "lib/estimate/esprit/esprit.h"
#include "lib/estimate/esprit/unfold.h"
#include "lib/estimate/quality/block_statistics.h"

typedef struct {
    const Esprit *esprit;
    const Unfolding *unfolding;
    const TestSetup *setup;
    size_t most; /* that ESPRIT can identify */
    RankTest order;
} EspritCounter;

/* Get ready for blocks of so many folded snapshots, after the setup has been. */
void counter_expect(EspritCounter *counter, size_t snapshots);

/* The independent signals in a block. `folded` is its Gram matrix as it came. */
MUST_CHECK Status counter_signals(Arena *scratch, const EspritCounter *counter, const Gram *folded,
                                  const Snapshots *whole, size_t *count);

typedef struct {
    size_t targets;
    bool proven;      /* false for a guess of one, which the fit must bear out */
    bool independent; /* each target has a signal of its own */
} Count;

/* The targets in a block, coherent ones too. `folded` and `whole` are as for counter_signals. */
MUST_CHECK Status counter_targets(Arena *scratch, const EspritCounter *counter, const Gram *folded,
                                  const Snapshots *whole, Count *count);
