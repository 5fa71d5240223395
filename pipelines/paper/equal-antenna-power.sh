#!/usr/bin/env bash
# The designs and no beam at all, when the strongest antenna of each sends the same power.
# shellcheck source=common.sh
source "$(dirname "$0")/common.sh"

# measure LABEL: --input-snr fixes the total power, so the targets lose what the other antennas leave unused.
measure() {
    local loss
    cat >sent.tb
    loss=$(tb-print <sent.tb | awk -F, 'NR == 1 { for (i = 1; i <= NF; i++) at[$i] = i }
        NR == 2 { print "gain_db" in at ? $at["antenna_gain_db"] - $at["gain_db"] : 0 }')
    experiment ml 2 tb-synth --target "33,66,power=$loss" --target "39,71,power=$loss" --input-snr 0:5:40 \
        --blocks "$TRIALS" --emit snapshots <sent.tb |
        tb-score --label "$1"
    rm sent.tb
}
design --power-limit antenna --max-sidelobe -8 | measure "antenna limit" >antenna.tb
design --phase-bits 6 --max-error 0.2 --max-sidelobe -6 | measure "6-bit phases" >phases.tb
design | measure "default design" >default.tb
paper_design ura 0.1 | measure "paper's design" >paper.tb
radar | measure "E = I" >identity.tb
publish equal-antenna-power "Maximum likelihood at equal power per antenna, against the input SNR" rmse \
    antenna phases default paper identity
