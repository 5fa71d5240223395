#!/usr/bin/env bash
# The transmit pattern for a virtual URA, at both tolerances.
# shellcheck source=common.sh
source "$(dirname "$0")/common.sh"

for bound in 0.1 0.01; do
    paper_design ura $bound >"$bound.tb"
    publish "pattern-ura-$bound" "Virtual URA, l1 error at most $bound" pattern "$bound"
done
