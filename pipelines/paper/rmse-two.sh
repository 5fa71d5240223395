#!/usr/bin/env bash
# RMSE against SNR for two targets.
# shellcheck source=common.sh
source "$(dirname "$0")/common.sh"

for method in matrix hosvd tev music ml posterior; do
    paper_design ura 0.1 | experiment $method 2 tb-synth "${PAIR[@]}" --snr -5:5:50 --blocks "$TRIALS" ! tb-mfilter |
        tb-score >"$method.tb"
done
publish rmse-two "Two targets at (33, 66) and (39, 71), 8 pulses" rmse matrix hosvd tev music ml posterior
