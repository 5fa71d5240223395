#!/usr/bin/env bash
# Usage: passive-array.sh POSITIONS.csv FREQUENCY SOURCES RECORDING [OPTION OF tb-import]...
# Prints the directions of so many sources, and draws the sky in sky.png. Positions are in metres.
set -euo pipefail
: "${4:?usage: $0 POSITIONS.csv FREQUENCY SOURCES RECORDING [OPTION OF tb-import]...}"
positions=$1 frequency=$2 sources=$3
shift 3

snapshots() {
    tb-radar --rx "$positions" --units m --frequency "$frequency" \
        --phase-sign "${PHASE_SIGN:-plus}" | tb-import "$@"
}

snapshots "$@" --blocks 1 | tb-scan --method bartlett --spectrum | tb-plot sky.png
snapshots "$@" | tb-scan --method "${METHOD:-bartlett}" --targets "$sources" | tb-print
