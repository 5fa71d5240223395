#!/usr/bin/env bats
# How tests/run.sh and .ci/run count, in a small project whose make does nothing but run one suite,
# and what the search for leaks finds.
load ../support/common

# Each argument is the body of a test.
project() {
    local number=0 body
    mkdir -p project/{.ci,scripts,tests/support,tests/unit}
    cp "$ROOT/.ci/run" project/.ci
    cp "$ROOT/tests/run.sh" project/tests
    cp "$ROOT"/tests/support/*.bash project/tests/support
    ln -sf /bin/true project/scripts/packages.sh
    # shellcheck disable=SC2016 # make expands it
    printf 'deps lint sanitize races:\ntest:\n\t$(if $(TESTS),,tests/run.sh)\n' >project/Makefile
    echo 'load ../support/common' >project/tests/unit/small.bats
    for body; do
        printf '@%s "case %d" {\n    %s\n}\n' test $((++number)) "$body"
    done >>project/tests/unit/small.bats
}

# closes STATUS LINE SCRIPT: run apart from this bats and this make, the script ends so.
closes() {
    local status=0
    env -i HOME="$PWD" PATH="$BATS_ROOT/bin:/usr/bin:/bin" "project/$3" >said 2>&1 3>&- || status=$?
    cat said
    [[ $status == "$1" && $(tail -n 1 said) == "$2" ]]
}

@test "the closing line counts skipped tests, if there are any" {
    project true
    closes 0 '1 passed, 0 failed' tests/run.sh
    closes 0 '1 passed, 0 failed' .ci/run
    project 'run -1 false' 'run ! false' 'run -0 false' 'run ! true' skip
    closes 1 '2 passed, 2 failed, 1 skipped' tests/run.sh
    closes 1 '2 passed, 2 failed, 1 skipped' .ci/run
}

@test "CI fails if a step that ran in the background does" {
    project true
    printf 'lint:\n\t@echo a finding; false\n' >>project/Makefile
    closes 1 '1 passed, 1 failed' .ci/run
    grep -qx 'a finding' said
}

@test "CI fails if a test of measured data skips while the data are there" {
    project 'need_data present' 'need_data misspelt' $'skip\n    need_data present' 'skip "no data needed"'
    closes 0 '0 passed, 0 failed, 4 skipped' .ci/run
    mkdir -p shared/data/present
    closes 1 '1 passed, 2 failed, 1 skipped' .ci/run
    grep -q 'must not skip.*: case 2 ' said
    grep -q 'must not skip.*: case 3 ' said
}

@test "the shortened search for leaks finds what is lost, and nothing that a global holds" {
    local roots=$BUILD_DIR/obj/tests/support/leak_roots.o size holder
    [[ -e $roots ]] || skip "only make sanitize has that search"
    cat >leak.c <<'C'
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
void *in_data = &in_data, *in_table[1 << 20];
/* Allocates several, since a stale copy on the stack may hide the last. */
int main(int argc, char **argv) {
    for (int i = 0; i < 4; i++) {
        char *block = malloc(atoi(argv[1]));
        if (!strcmp(argv[2], "table")) in_table[i * 300001] = block + 5;
        if (!strcmp(argv[2], "list")) *(void **)block = in_data, in_data = block;
        if (!strcmp(argv[2], "library") && i < 2) setvbuf(i ? stdin : stdout, block, _IOFBF, 16);
        if (!strcmp(argv[2], "library") && i >= 2) free(block);
    }
    return 0;
}
C
    clang -fsanitize=address,undefined leak.c "$roots" -o leak
    for size in 16 5000 3000000; do
        refuses 1 "Direct leak of .* in [34] object" ./leak $size nothing
        for holder in table list library; do
            ./leak $size $holder
        done
    done
}
