/* Hands ESPRIT's estimates to the judge, with the unfolded data and their exact response. */
#pragma once

#include "lib/estimate/esprit/esprit_checks.h"

/* Set all flags but 1 and 16, without the receivers' positions. Estimates that cancel are merged,
 * and one that the count has not `proven` is dropped if the block is just noise. *settled is that
 * of EstimateQuality. */
MUST_CHECK Status exact_check_run(Arena *scratch, const CheckedEsprit *checked, const Gram *folded,
                                  const Snapshots *whole, bool proven, Estimates *estimates,
                                  bool *settled);

/* The same with the receivers' positions, which tell close targets apart far better. If they do not
 * fit, they may be wrong: then *judged is false and the estimates are as they were. */
MUST_CHECK Status exact_check_with_receivers(Arena *scratch, const CheckedEsprit *checked,
                                             const Snapshots *whole, bool proven,
                                             Estimates *estimates, bool *judged, bool *settled);
