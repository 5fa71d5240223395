#!/usr/bin/env bash
# Usage: ti-capture.sh CAPTURE.bin [FOLDER]
# From a DCA1000 capture to cloud.csv, cloud.png and map.png. Copy this script and put in the
# settings of your own chirp, or set them in the environment.
set -euo pipefail
capture=${1:?usage: $0 CAPTURE.bin [FOLDER]}
folder=${2:-.}
mkdir -p "$folder"

import=(tb-radar --board "${BOARD:-xwr1642}" --phase-sign plus --frequency "${FREQUENCY:-77.4201e9}"
    --chirp-slope "${SLOPE:-60e12}" --sample-rate "${SAMPLE_RATE:-2.5e6}"
    --chirp-period "${CHIRP_PERIOD:-92e-6}" --samples "${SAMPLES:-128}" !
    tb-import "$capture" --format "${FORMAT:-dca1000}" --pulses "${CHIRP_LOOPS:-128}"
    ${GAINS:+--gains "$GAINS"})

tb-chain "${import[@]}" --blocks 1 ! tb-mfilter ! tb-detect --map ! tb-plot "$folder/map.png"
tb-chain "${import[@]}" ! tb-mfilter ! tb-detect ! tb-ml --out "$folder/cloud.tb"
tb-print --xyz --angles boresight --in "$folder/cloud.tb" --out "$folder/cloud.csv"
tb-plot "$folder/cloud.png" --in "$folder/cloud.tb"
echo "$(($(wc -l <"$folder/cloud.csv") - 1)) points are in $folder/cloud.csv" >&2
