#!/usr/bin/env bash
# Usage: shard.sh I/N <design.tb >estimates.tb
# One part of a Monte Carlo run. Copy this script and put your own experiment in.
set -euo pipefail

tb-chain --threads 1 tb-synth --target 33,66 --target 39,71 --snr 0:10:40 --blocks "${BLOCKS:-1000}" \
    --shard "${1:?usage: $0 I/N}" ! \
    tb-mfilter ! tb-ml --targets 2
