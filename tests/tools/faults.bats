#!/usr/bin/env bats
# Full disks, closed pipes, signals, extreme numbers and hostile text.
load ../support/common

pair() {
    reference_design | tb-synth "${PAIR[@]}" "$@"
}

@test "a full disk is an error in every kind of writer" {
    pair --blocks 20 >a.tb
    refuses 1 'No space left' tb-cat --out /dev/full <a.tb
    refuses 1 'No space left' bash -c 'tb-print <a.tb >/dev/full'
    refuses 1 'No space left' bash -c 'tb-esprit --help >/dev/full'
    for ending in npy mat png svg; do ln -s /dev/full full.$ending; done
    refuses 1 'full.npy: No space left' tb-export full.npy <a.tb
    refuses 1 'full.mat: No space left' tb-export full.mat <a.tb
    refuses 1 'full.png: No space left' tb-plot full.png <a.tb
    refuses 1 'full.svg: No space left' tb-plot full.svg <a.tb
}

@test "on a disk that fills up, the old file stays and nothing is left beside it" {
    unshare --map-root-user --mount true || skip "mount namespaces are not allowed here"
    pair --blocks 20 >a.tb
    mkdir disk
    fill() {
        set -e
        mount -t tmpfs -o size=$((2 * $(getconf PAGESIZE))) none disk
        for command in 'tb-cat --out disk/old.tb' 'tb-print --out disk/old.csv' 'tb-export disk/old.npy' \
            'tb-export disk/old.mat' 'tb-plot disk/old.png'; do
            local file=${command##* }
            echo precious >"$file"
            # shellcheck disable=SC2086 # a command and its options
            refuses 1 "$file: No space left" $command <a.tb
            [[ $(cat disk/*) == precious ]]
            rm "$file"
        done
    }
    unshare --map-root-user --mount bash -c "$(declare -f fill refuses); fill"
}

@test "a limit on the size of files is an error, not a signal, and the old file stays" {
    pair --blocks 20 >a.tb
    limited() { (ulimit -f 8 && "$@" <a.tb); }
    mkdir out
    for name in old.tb old.csv old.npy old.mat; do echo precious >out/$name; done
    refuses 1 'old.tb.*too large' limited tb-cat --out out/old.tb
    refuses 1 'old.csv.*too large' limited tb-print --out out/old.csv
    refuses 1 'old.npy.*too large' limited tb-export out/old.npy
    refuses 1 'too large' limited tb-export out/old.mat
    echo precious >out/old.png
    refuses 1 'gnuplot' limited tb-plot out/old.png --show pattern
    [[ $(cat out/* | uniq -c) =~ ^\ *5\ precious$ && $(find out -type f | wc -l) == 5 ]]
}

@test "head ends every stage quietly" {
    reference_design >design.tb
    # shellcheck disable=SC2016 # for the inner shell
    timeout 60 bash -c 'tb-synth --target 33,66 --blocks 1e9 <design.tb | tb-mfilter | tb-fold | tb-esprit |
        tb-lut | tb-cat | tb-print | head -n 3 >rows; echo "${PIPESTATUS[@]}" >statuses' 2>log
    [[ ! -s log && $(wc -l <rows) == 3 && $(<statuses) == '141 141 141 141 141 141 141 0' ]]
}

@test "SIGTERM ends a tool at once; it replaces no file, leaves no litter, and later stages fail" {
    pair --blocks 3 | head -c -20 >open.tb
    mkdir out
    py <<'PY'
import signal
from net import until
for command in "tb-cat --out out/old.tb", "tb-export out/old.npy", "tb-export out/old.mat":
    path = command.split()[-1]
    open(path, "w").write("precious")
    tool = subprocess.Popen(command.split(), stdin=subprocess.PIPE, bufsize=0)
    tool.stdin.write(open("open.tb", "rb").read())
    until(lambda: len(os.listdir("out")) > 1)
    tool.terminate()
    assert tool.wait(20) == -signal.SIGTERM and open(path).read() == "precious"
    os.remove(path)
    assert os.listdir("out") == []
tool = subprocess.Popen(["tb-mfilter"], stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0)
later = subprocess.Popen("tb-fold >folded.tb", shell=True, stdin=tool.stdout, stderr=subprocess.PIPE)
tool.stdin.write(open("open.tb", "rb").read())
until(lambda: os.path.exists("folded.tb") and os.path.getsize("folded.tb") > 0)
tool.terminate()
assert later.wait(20) == 1 and later.stderr.read().startswith(b"tb-fold: ")
PY
}

@test "--out naming an input is refused, under any of its names" {
    pair >a.tb
    cp a.tb copy.tb
    cp "$REFERENCE/rx.csv" "$REFERENCE/weights.npy" .
    ln -s a.tb soft.tb
    ln a.tb hard.tb
    for name in a.tb ./a.tb soft.tb hard.tb; do
        refuses 2 'both an input and the output' tb-mfilter --in a.tb --out $name
        refuses 2 'both an input and the output' tb-mfilter --out $name <a.tb
    done
    refuses 2 'both an input and the output' tb-radar --rx rx.csv --out rx.csv
    refuses 2 'both an input and the output' tb-import weights.npy --out weights.npy <a.tb
    refuses 2 'both an input and the output' tb-design --weights weights.npy --out weights.npy <a.tb
    cmp a.tb copy.tb
    cmp rx.csv "$REFERENCE/rx.csv"
    cmp weights.npy "$REFERENCE/weights.npy"
}

@test "samples scaled by 1e30 or 1e-30 give the same answers; NaN or Inf spoils only its block" {
    pair --blocks 5 --snr 30 >coded.tb
    tb-radar --board xwr1843 --frequency 77e9 --chirp-slope 30e12 --sample-rate 5e6 --chirp-period 50e-6 --samples 32 |
        tb-synth --target 20,40,range=9,doppler=3 --pulses 32 --snr 30 --blocks 5 >fmcw.tb
    py <<'PY'
estimators = ["tb-fold | tb-esprit", "tb-fold | tb-esprit --method matrix", "tb-ml", "tb-scan", "tb-scan --method capon", "tb-scan --method bartlett"]
for path, front, ends in ("coded.tb", "tb-mfilter", estimators), ("fmcw.tb", "tb-mfilter | tb-detect", estimators[::2]):
    for scale in 1e30, 1e-30:
        blocks = [{**b, "data": b["data"] * np.float32(scale)} for _, b in tb.blocks(path)]
        blocks[1]["data"].flat[7], blocks[3]["data"].flat[-1] = np.nan, -np.inf
        tb.write(header_of(path), blocks, "scaled.tb")
        for end in ends:
            wanted, found = (table(f"cat {name} | {front} | {end}") for name in (path, "scaled.tb"))
            sound = wanted["block"] % 2 == 0
            assert sound.sum() >= 3 and not any(np.isnan(column).any() for column in found.values())
            for column in "block", "theta_deg", "phi_deg", "flags":
                assert np.allclose(found[column], wanted[column][sound], 0, 1e-3), (path, scale, end, column)
PY
}

@test "text from a stream stays text in CSV, JSON, tables and messages" {
    py <<'PY'
import csv, json
names = ["=cmd|' /C calc'!A0", "+1", "-x", "@SUM(A1)", "\t=1", 'a,"b"', "line\nbreak", "\x1b[2J\x07", "\u009b31m", "größe"]
hostile = "\x1b]0;title\x07\nforged line"
empty = {"data": tb.Tensor(np.empty((0, 0)), ["row", "column"]), "error": hostile}
tb.write({"content": "table", "columns": names}, [{"data": tb.Tensor([np.arange(10.0)], ["row", "column"])}, empty], "a.tb")
run = lambda command: subprocess.run(command, shell=True, capture_output=True)
harmless = lambda text: not any(c != "\n" and (c < " " or "\x7f" <= c <= "\x9f") for c in text.decode())

text = run("tb-print <a.tb").stdout
heading, row = csv.reader(io.StringIO(text.decode()))
assert harmless(text) and len(heading) == len(row) == 10 and (heading[5], heading[9]) == (names[5], names[9])
assert not any(name.lstrip()[0] in "=+-@" for name in heading)
text = run("tb-print --format json <a.tb").stdout
assert harmless(text) and list(json.loads(text)[0]) == names
text = run("tb-print --format table <a.tb").stdout
assert harmless(text) and text.count(b"\n") == 2
for command in "tb-print --strict <a.tb", f"tb-radar --rx '{hostile}'":
    message = run(command).stderr
    assert harmless(message) and b"forged" in message and message.count(b"\n") == 1, message

broken = open("a.tb", "rb").read().replace("größe".encode(), b"gr\xff\xc3(\xedX")
for flags in "--format json", "--header":
    json.loads(sh(f"tb-print {flags}", broken).decode())
PY
}
