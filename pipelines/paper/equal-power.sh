#!/usr/bin/env bash
# The default design, the paper's and no beam at all, at the same transmit power.
# shellcheck source=common.sh
source "$(dirname "$0")/common.sh"

measure() {
    experiment ml 2 tb-synth "${PAIR[@]}" --input-snr -5:5:40 --blocks "$TRIALS" --emit snapshots |
        tb-score --label "$1"
}
design | measure "default design" >default.tb
paper_design ura 0.1 | measure "paper's design" >paper.tb
radar | measure "E = I" >identity.tb
publish equal-power "Maximum likelihood at equal transmit power, against the input SNR" rmse \
    default paper identity
