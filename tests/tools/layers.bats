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
    refuses 1 'may not' accepts lib/estimate '"lib/io/input.h"'
    refuses 1 'may not' accepts lib/cli '"lib/radar/array.h"'
    refuses 1 'may not' accepts protocol/frame '"lib/radar/array.h"'
    refuses 1 'may not' accepts lib/unlisted '"lib/base/text.h"'
    refuses 1 'may not' accepts lib/radar '"../../tools/x.h"'
}
