#!/usr/bin/env bash
# The bound for a virtual URA against that for an L: at equal SNR, and at equal transmit power.
# shellcheck source=common.sh
source "$(dirname "$0")/common.sh"

for noise in snr input-snr; do
    for shape in ura l; do
        paper_design $shape 0.1 | tb-crb --target 34,66 "--$noise" -10:5:40 >"$shape.tb"
    done
    publish "crb-shapes-$noise" "Cramer-Rao bound at (34, 66), against --$noise" crb ura l
done
