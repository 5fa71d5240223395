#!/usr/bin/env bash
# The transmit pattern for a virtual L, at both tolerances.
# shellcheck source=common.sh
source "$(dirname "$0")/common.sh"

for bound in 0.1 0.01; do
    paper_design l $bound >"$bound.tb"
    publish "pattern-l-$bound" "Virtual L, l1 error at most $bound" pattern "$bound"
done
