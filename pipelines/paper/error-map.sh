#!/usr/bin/env bash
# The normalised interpolation error over the sector.
# shellcheck source=common.sh
source "$(dirname "$0")/common.sh"

paper_design ura 0.1 >ura.tb
publish error-map "Interpolation error, virtual URA, l1 error at most 0.1" error ura
