#!/usr/bin/env bats
# What an output may replace, what a failure leaves, and that names and titles stay with their data.
load ../support/common

CLASH='both an input and the output'

estimates() {
    tb-radar --grid 2x2 | tb-synth --target 20,30 --emit snapshots "$@" | tb-ml --targets 1
}

@test "no output replaces a file that the command line does not name: SigMF's other half, a board" {
    line_array 4 >radar.tb
    mkdir in
    py <<'PY'
np.arange(1, 801).astype("<c8").tofile("in/a.sigmf-data")
open("in/a.sigmf-meta", "w").write('{"global": {"core:datatype": "cf32_le", "core:num_channels": 4}, "captures": []}')
PY
    cp -r "$ROOT/boards/xwr1642" in/mine
    cp -r in before
    ln -s in/a.sigmf-data soft
    ln in/a.sigmf-data hard
    for name in in/a.sigmf-data soft hard /dev/fd/7; do
        refuses 2 "$CLASH" tb-import in/a.sigmf-meta --pulses 100 --out $name <radar.tb 7>>hard
    done
    refuses 2 "$CLASH" tb-import in/a.sigmf-data --pulses 100 --out in/a.sigmf-meta <radar.tb
    TB_BOARDS=in refuses 2 "$CLASH" tb-radar --board mine --out in/mine/rx.csv
    diff -r before in
}

@test "nor a key, nor standard input; not through standard output, tb-export or tb-plot either" {
    estimates | tee copy.tb >a.tb
    tb-keygen me
    cp me.key copy.key
    refuses 2 "$CLASH" tb-cat --in @ipc://a.sock --key me.key --allow me.pub --wait 0.1 --out me.key
    for ending in npy mat png svg; do ln a.tb a.$ending; done
    for command in 'tb-export a.npy' 'tb-export a.mat' 'tb-plot a.png' 'tb-plot a.svg' 'tb-print --out a.tb'; do
        refuses 2 "$CLASH" bash -c "$command <a.tb"
        refuses 2 "$CLASH" bash -c "$command --in /dev/stdin <a.tb"
    done
    refuses 2 "$CLASH" bash -c 'ulimit -f 100; tb-cat --in a.tb >>a.tb'
    refuses 1 'not open for writing' bash -c 'tb-cat --out /dev/stdin < <(cat a.tb)'
    # The tool's own first file gets the lowest free number.
    refuses 1 'not open for writing' bash -c 'tb-cat --in a.tb --out /dev/fd/3 3>&-'
    cmp a.tb copy.tb
    cmp me.key copy.key
}

@test "a descriptor is written as it was opened, under any of its names" {
    estimates >a.tb
    { echo earlier && tb-print <a.tb && echo later; } >wanted
    ln -s /dev/fd/7 link
    ln -s link chain
    ln -s /proc/self/fd folder
    for name in /dev/fd/7 /proc/self/fd/7 /proc/thread-self/fd/7 /dev/stderr //dev/./stderr chain folder/7; do
        echo earlier >log
        { tb-print --out $name <a.tb 2>&7 && echo later >&7; } 7>>log
        cmp log wanted
        { echo earlier >&7 && tb-print --out $name <a.tb 2>&7 && echo later >&7; } 7>log
        cmp log wanted
    done
    echo earlier >log
    bash -c 'tb-print --out /proc/$$/fd/7 <a.tb && echo later >&7' 7>>log
    cmp log wanted
    ln -s /dev/fd/7 link.npy
    tb-export a.npy <a.tb
    echo earlier >log
    tb-export link.npy <a.tb 7>>log
    cmp log <(echo earlier && cat a.npy)
    tb-export link.npy <a.tb 7>&1 | cmp - a.npy
}

@test "a replaced file keeps its owner, group and mode; links lead to it, and hard links keep the old" {
    estimates >a.tb
    for command in 'tb-cat --out old.tb' 'tb-print --out old.csv' 'tb-export old.mat' 'tb-plot old.svg'; do
        file=${command##* }
        echo precious >"real-$file"
        ((EUID != 0)) || chown 1234:4321 "real-$file"
        chmod 2660 "real-$file"
        ln "real-$file" "backup-$file"
        ln -s "real-$file" "$file"
        $command <a.tb
        [[ -L $file && $(stat -c '%u %g %a' "real-$file") == $(stat -c '%u %g %a' "backup-$file") ]]
        [[ $(<"backup-$file") == precious && $(wc -c <"real-$file") -gt 50 ]]
    done
    ln -s later.npy dangling.npy
    tb-export dangling.npy <a.tb
    [[ -L dangling.npy && -s later.npy ]]
    tb-print --out "$(printf '%0255d' 0)" <a.tb
}

@test "a replaced file keeps its access list" {
    echo precious | tee a.tb >b.tb
    suite_py check_access_list_is_kept || { (($? == 77)) && skip "this file system has no access lists"; }
}

@test "one who may write a file but not give it away leaves it its owner" {
    ((EUID == 0)) || skip "only root can make another's file"
    unprivileged() { setpriv --bounding-set -chown "$@"; }
    unprivileged true || skip "capabilities cannot be dropped here"
    estimates >a.tb
    mkdir out
    seq 10000 | tee out/a.csv >out/a.tb
    chown 1234:4321 out/*
    head -c -5 a.tb | refuses 1 'cut at byte' unprivileged tb-print --out out/a.csv
    seq 10000 | cmp - out/a.csv
    unprivileged tb-print --out out/a.csv <a.tb
    unprivileged "${PYTHON:-/usr/bin/python3}" -c 'import tensorbeam as tb
tb.write(next(tb.read("a.tb")), (block for _, block in tb.blocks("a.tb")), "out/a.tb")'
    tb-print <out/a.tb | cmp - out/a.csv
    [[ $(stat -c '%n %u %g' out/* | xargs) == 'out/a.csv 1234 4321 out/a.tb 1234 4321' ]]
}

@test "a file is synced before it takes its name" {
    strace -o /dev/null true || skip "strace is missing, or may not trace here"
    estimates >a.tb
    touch old.tb old.csv
    for command in 'tb-cat --out old.tb' 'tb-print --out old.csv' 'tb-export new.npy'; do
        # shellcheck disable=SC2086 # a command and its options
        ASAN_OPTIONS=detect_leaks=0 strace -o calls -e trace=fsync,/^rename $command <a.tb
        [[ $(grep -Eo '^(fsync|rename)' calls | xargs) == 'fsync rename fsync' ]]
    done
}

@test "text can be watched, but keeps its name only if it is whole; the rows before a failure are in NAME.partial" {
    estimates --blocks 5 >a.tb
    head -c -5 a.tb >cut.tb
    mkdir out
    refuses 1 'empty' tb-print --out out/a.csv </dev/null
    [[ -z $(ls out) ]]
    refuses 1 'cut at byte' tb-print --out out/a.csv <cut.tb
    [[ $(ls out) == a.csv.partial ]]
    expect 'rows == 5' <out/a.csv.partial
    estimates --blocks 2 | tb-print --out out/a.csv
    expect 'rows == 2' <out/a.csv
    expect 'rows == 5' <out/a.csv.partial
    [[ $(find out -type f | wc -l) == 2 ]]
    rm out/a.csv
    refuses 1 'cut at byte' tb-print --out out/a.csv <cut.tb
    [[ $(echo out/*) == 'out/a.csv.partial out/a.csv.partial-'[0-9]* ]]
    suite_py check_partial_text
}

@test "tb-export joins only blocks whose columns, axes and grids agree" {
    suite_py make_blocks_that_disagree
    for flag in '' --concatenate; do
        for pair in ab,ba left,right ab,near near,aside range,cell; do
            cat "${pair%,*}.tb" "${pair#*,}.tb" | refuses 1 'but the earlier blocks have' tb-export a.mat $flag
        done
    done
    cat near.tb far.tb | refuses 1 'u from 2 by 1.*u from 0 by 1' tb-export a.mat
    [[ ! -e a.mat ]]
    cat near.tb far.tb | tb-export map.npy --concatenate
    cat empty.tb left.tb left.tb empty.tb | tb-export a.mat --concatenate
    py <<'PY'
from scipy.io import loadmat
assert np.load("map.npy").shape == (4, 2) and loadmat("a.mat")["data"].shape == (2, 2)
assert loadmat("a.mat")["columns"][0] == '"a,b",c'
PY
}

@test "the other tools that join streams read each by its own columns, or refuse" {
    estimates --blocks 4 >a.tb
    py <<'PY'
header, blocks = header_of("a.tb"), [b for _, b in tb.blocks("a.tb")]
tb.write({**header, "columns": header["columns"][::-1]}, [{**b, "data": b["data"][:, ::-1]} for b in blocks], "backwards.tb")
for name, more in {"still": ["range_m"], "moving": ["range_m", "velocity_mps"]}.items():
    rows = tb.Tensor(np.full((1, 6 + len(more)), 0.5), ["row", "column"])
    tb.write({"content": "doa", "columns": header["columns"][:6] + more}, [{"data": rows}], f"{name}.tb")
PY
    for command in 'tb-score | tb-print' tb-plot 'tb-print --format json | /usr/bin/python3 -m json.tool --sort-keys'; do
        cat a.tb a.tb | bash -o pipefail -c "$command" >wanted
        cat a.tb backwards.tb | bash -o pipefail -c "$command" | cmp - wanted
    done
    cat moving.tb still.tb | refuses 1 'colours show velocity' tb-plot
    for grid in 2x3 3x2; do tb-radar --grid $grid | tb-synth --target 0,0 --snr 40 --emit snapshots >$grid.tb; done
    cat 2x3.tb 3x2.tb | refuses 1 'different radars' tb-calibrate --target 0,0
    cat 2x3.tb 2x3.tb | tb-calibrate --target 0,0 | tb-print | expect 'near(gain_db, 0, 0.5)'
}

@test "titles and labels are drawn as typed" {
    estimates --snr 0:10:20 --blocks 5 >a.tb
    suite_py check_titles_and_labels
}
