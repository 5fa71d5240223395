#!/usr/bin/env bash
# How often two close targets are resolved.
# shellcheck source=common.sh
source "$(dirname "$0")/common.sh"

for method in matrix hosvd tev music ml posterior; do
    paper_design ura 0.1 | experiment $method 2 tb-synth --target 36,66 --target 39,69 --snr -5:2.5:30 --blocks "$TRIALS" ! tb-mfilter |
        tb-score >"$method.tb"
done
publish resolution "Targets at (36, 66) and (39, 69), 8 pulses" resolution matrix hosvd tev music ml posterior
