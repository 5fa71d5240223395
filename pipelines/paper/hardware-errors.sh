#!/usr/bin/env bash
# Designs made with and without regard to errors of 0.5 dB and 5 degrees, and ESPRIT on each under them.
# shellcheck source=common.sh
source "$(dirname "$0")/common.sh"

tolerant() {
    radar --tolerance 0.5,5 | tb-design --theta 30:40 --phi 65:75 "$@" 2>>designs/tolerant.log
}

# Put the design that comes in on the radar with errors, without changing it.
unprepared() {
    tb-export weights.npy --field weights
    tolerant --weights weights.npy "$@"
    rm weights.npy
}

paper_design ura 0.1 | unprepared --error-norm l1 >paper.tb
tolerant --minimize sidelobe --error-norm l1 >paper-tolerant.tb
design | unprepared >default.tb
tolerant >default-tolerant.tb
labels=(paper paper-tolerant default default-tolerant)
for label in "${labels[@]}"; do
    experiment tev 1 tb-synth --target 33,66 --perturb --input-snr -5:5:40 --blocks "$TRIALS" --emit snapshots <"$label.tb" |
        tb-score --label "$label" >"$label-scores.tb"
done
tabulate hardware-errors-designs "${labels[@]}"
publish hardware-errors "ESPRIT with antenna errors of 0.5 dB and 5 degrees, against the input SNR" rmse \
    "${labels[@]/%/-scores}"
