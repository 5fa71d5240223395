/* The exact tests of ESPRIT's estimates. The exact response is fitted to the unfolded data, from
 * those estimates on. That fit judges them, and never replaces them. */
#pragma once

#include "lib/estimate/esprit/esprit_checks.h"

/* Set all flags but 1 and 16. Estimates that cancel are merged, and one that the count has not
 * `proven` is dropped if the block is just noise. */
MUST_CHECK Status exact_check_run(Arena *scratch, const CheckedEsprit *checked, const Gram *folded,
                                  const Snapshots *whole, bool proven, Estimates *estimates);

/* The same with the receivers' positions, which tell close targets apart far better. If they do not
 * fit, they may be wrong: then *settled is false and nothing has changed. */
MUST_CHECK Status exact_check_with_receivers(Arena *scratch, const CheckedEsprit *checked,
                                             const Snapshots *whole, bool proven,
                                             Estimates *estimates, bool *settled);
