# What the suites use of newer bats, for version 1.2.1, which Ubuntu 22.04 has.

# bats removes BATS_RUN_TMPDIR when it ends. Each test loads this file anew.
BATS_FILE_TMPDIR=$BATS_RUN_TMPDIR/files/${BATS_TEST_FILENAME//\//-}
mkdir -p "$BATS_FILE_TMPDIR"
BATS_TEST_TMPDIR=$(mktemp -d "$BATS_RUN_TMPDIR/test.XXXXXX")
export BATS_FILE_TMPDIR BATS_TEST_TMPDIR

eval "plain_$(declare -f run)"

# run [-STATUS | !] COMMAND...: fails unless the command exits so. `!` is any status but 0.
# shellcheck disable=SC2154 # plain_run sets status and output
run() {
    local expected=$1
    case $expected in
    -[0-9]*)
        plain_run "${@:2}"
        ((status == ${expected#-})) && return
        ;;
    '!')
        plain_run "${@:2}"
        ((status != 0)) && return
        ;;
    *)
        plain_run "$@"
        return
        ;;
    esac
    printf '%s\n' "$output" "exit status $status does not meet 'run $expected'"
    return 1
}
