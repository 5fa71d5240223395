#!/usr/bin/env bash
# RMSE against SNR for one target.
# shellcheck source=common.sh
source "$(dirname "$0")/common.sh"

for method in matrix hosvd tev music ml; do
    paper_design ura 0.1 | experiment $method 1 tb-synth --target 34,66 --pulses 6 --snr -10:5:40 --blocks "$TRIALS" ! tb-mfilter |
        tb-score >"$method.tb"
done
publish rmse-one "One target at (34, 66), 6 pulses" rmse matrix hosvd tev music ml
