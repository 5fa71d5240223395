#!/usr/bin/env bash
# Design a beam for the reference radar, simulate two targets in it, and find them.
set -euo pipefail
radar=$(dirname "$0")/reference

tb-radar --tx "$radar/tx.csv" --rx "$radar/rx.csv" |
    tb-design --theta 30:40 --phi 65:75 |
    tb-synth --target 33,66 --target 39,71 --snr 20 --blocks 3 |
    tb-mfilter | tb-fold | tb-esprit | tb-lut | tb-print --format table
