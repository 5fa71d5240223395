#!/usr/bin/env bash
# Predicted against measured bias, for designs of rising error.
# shellcheck source=common.sh
source "$(dirname "$0")/common.sh"

for bound in 0.01 0.03 0.1 0.3; do
    paper_design ura $bound | tb-bias "${PAIR[@]}" >"predicted-$bound.tb"
    for method in matrix hosvd tev; do
        paper_design ura $bound | tb-synth "${PAIR[@]}" --snr inf --blocks "$TRIALS" --emit snapshots |
            tb-fold | tb-esprit --method $method --targets 2 | tb-score --per-target >"$method-$bound.tb"
    done
done
cat {predicted,matrix,hosvd,tev}-*.tb | tb-plot bias.png --show bias
tabulate bias-predicted predicted-{0.01,0.03,0.1,0.3}
tabulate bias-measured {matrix,hosvd,tev}-{0.01,0.03,0.1,0.3}
