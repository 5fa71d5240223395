#!/usr/bin/env bats
# The lint step that keeps includes running one way.
load ../support/common

# Whether the step accepts a tree whose one file, in folder $1, includes $2.
accepts() {
    rm -rf tree
    mkdir -p tree/{lib,protocol,tools} "tree/$1"
    echo "#include $2" >"tree/$1/a.c"
    "$ROOT/scripts/layers.sh" tree
}

@test "an include that runs the wrong way fails the lint" {
    accepts protocol/link '"protocol/schema/block.h"'
    accepts lib/radar '"lib/radar/array.h"'
    accepts lib/radar '<math.h>'
    refuses 1 'lib/radar/a.c:1: .*protocol/frame/value.h' accepts lib/radar '"protocol/frame/value.h"'
    refuses 1 'may not' accepts lib/radar '<protocol/frame/value.h>'
    refuses 1 'may not' accepts protocol/filter '"protocol/link/link.h"'
    refuses 1 'may not' accepts lib/estimate/ml '"lib/io/input.h"'
    accepts lib/estimate/quality '"lib/estimate/model/subspace.h"'
    refuses 1 'may not' accepts lib/estimate/model '"lib/estimate/quality/flags.h"'
    refuses 1 'may not' accepts lib/formats/table '"lib/formats/ti/ti_config.h"'
    refuses 1 'may not' accepts lib/cli '"lib/radar/array.h"'
    refuses 1 'may not' accepts protocol/frame '"lib/radar/array.h"'
    refuses 1 'may not' accepts lib/unlisted '"lib/base/text.h"'
    refuses 1 'may not' accepts lib/radar '"../../tools/x.h"'
}

@test "modules of one folder that include one another in a circle fail the lint" {
    accepts lib/radar '"lib/radar/b.h"'
    echo '#include "lib/radar/b.h"' >tree/lib/radar/b.c
    "$ROOT/scripts/layers.sh" tree
    echo '#include "lib/radar/a.h"' >>tree/lib/radar/b.c
    refuses 1 'in a circle' "$ROOT/scripts/layers.sh" tree
}
