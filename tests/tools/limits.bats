#!/usr/bin/env bats
# Each row of the table in docs/limits.md has a test of its name, which passes the limit by one.
load ../support/common

limits() {
    "${PYTHON:-/usr/bin/python3}" "$ROOT/tests/support/limits.py" "$@"
}

setup() {
    set -o pipefail
    cd "$BATS_TEST_TMPDIR" || return
    [[ $BATS_TEST_DESCRIPTION == 'limit: '* ]] || return 0
    most=$(limits "${BATS_TEST_DESCRIPTION#limit: }")
    over=$((most + 1))
    tb-radar --grid 2x2 >radar.tb
}

# at_once STATUS PATTERN COMMAND...: refused within a second of CPU time and 600 MB.
at_once() {
    refuses "$1" "$2" capped 600000 1 "${@:3}"
}

# beyond STATUS COMMAND...: the same, with a message that names the page's limit.
beyond() {
    at_once "$1" "(^|[^0-9])$most([^0-9]|\$)" "${@:2}"
}

# line COUNT [SPACING]: positions along x.
line() {
    awk -v n="$1" -v d="${2-0.5}" 'BEGIN { for (i = 0; i < n; i++) printf "%.17g,0\n", i * d }'
}

# stored NAME CODE: a stored stream, after Python has changed its `header` and first `block`.
stored() {
    py -c "header, block, *rest = parts = frames('$ROOT/tests/fixtures/streams/1/$1.tb')
$2
sys.stdout.buffer.write(b''.join(map(msgpack.packb, parts)))"
}

# hollow FILE DTYPE SHAPE: a .npy file of zeros that takes no room on the disk.
hollow() {
    py -c "np.lib.format.open_memmap('$1', 'w+', '$2', ($3,))"
}

# searched RECEIVERS POINTS: the header of a line whose spectrum has so many points.
searched() {
    suite_py make_line_with_spectrum "$1" "$2"
}

@test "the table has a row for every limit of limits.h, and every row has a test" {
    limits
}

@test "limit: Bytes in a frame" {
    py -c "sys.stdout.buffer.write(b'\x81\xa1a\xc6' + ($over - 8).to_bytes(4, 'big'))" >frame.tb
    beyond 1 tb-cat <frame.tb
}

@test "limit: Bytes in a block from tb-import or tb-synth" {
    ((265 * 253241 * 8 == most + 8))
    line_array 265 >line.tb
    beyond 2 tb-synth --pulses 253241 <line.tb
    hollow y.npy c8 265,253241
    beyond 1 tb-import y.npy --axes rx,pulse <line.tb
}

@test "limit: Values in a frame, a tensor's bytes counting as one" {
    py -c "sys.stdout.buffer.write(b'\x81\xa1a\xdd' + ($over - 2).to_bytes(4, 'big'))" >frame.tb
    beyond 1 tb-cat <frame.tb
    printf '\xdf\xff\xff\xff\xff' >keys.tb
    beyond 1 tb-cat <keys.tb
}

@test "limit: Nesting in a frame" {
    py -c "sys.stdout.buffer.write(b'\x81\xa1a' + b'\x91' * ($over - 1))" >frame.tb
    beyond 1 tb-cat <frame.tb
}

@test "limit: Axes of a tensor" {
    stored snapshots "block['data'].update(shape=[1] * $over, axes=['a'] * $over, data=bytes(8))" >axes.tb
    beyond 1 tb-cat <axes.tb
    py -c "np.save('y.npy', np.ones([1] * $over))"
    beyond 1 tb-import y.npy <radar.tb
    beyond 2 tb-import y.bin --shape "$(seq -s, "$over")" <radar.tb
}

@test "limit: Length of an axis" {
    stored table "block['data'].update(shape=[$over, 0], data=b'')" >long.tb
    beyond 1 tb-cat <long.tb
}

@test "limit: Columns of a table" {
    stored table "header['columns'] = [f'c{i}' for i in range($over)]" >wide.tb
    beyond 1 tb-print <wide.tb
}

@test "limit: Bytes in a file of positions, gains, keys or SigMF metadata" {
    truncate -s "$over" big.csv y.sigmf-meta
    truncate -s 8 y.sigmf-data
    beyond 1 tb-radar --rx big.csv
    beyond 1 tb-synth --gains big.csv <radar.tb
    beyond 1 tb-import y.sigmf-meta <radar.tb
}

@test "limit: Lines in a file of positions or gains" {
    line "$over" 1 | head -c -1 >long.csv
    beyond 1 tb-radar --rx long.csv
    beyond 1 tb-synth --gains long.csv <radar.tb
}

@test "limit: Bytes in a file of a look-up table, or in weights or waveforms as complex128" {
    truncate -s "$over" lut.tb
    beyond 1 tb-lut --table lut.tb <radar.tb
    hollow codes.npy c16 1,$((most / 16 + 1))
    at_once 1 "at most $((most >> 30)) GiB" tb-radar --grid 1x1 --waveforms codes.npy
}

@test "limit: Bytes in the header of a .npy file" {
    suite_py make_npy_headers "$most" "$over"
    tb-import fits.npy --axes channel,pulse <radar.tb >fits.tb
    at_once 1 'header' tb-import over.npy --axes channel,pulse <radar.tb
}

@test "limit: Transmitters" {
    line "$over" >tx.csv
    line 1 >rx.csv
    beyond 1 tb-radar --tx tx.csv --rx rx.csv
    beyond 2 tb-radar --grid "${over}x1"
}

@test "limit: Waveforms" {
    stored radar "weights = header['radar']['weights']
weights.update(shape=[weights['shape'][0], $over], data=np.ones(weights['shape'][0] * $over, complex).tobytes())" >many.tb
    beyond 1 tb-synth <many.tb
}

@test "limit: Receivers" {
    line "$over" >rx.csv
    beyond 1 tb-radar --rx rx.csv
}

@test "limit: Channels: receivers times the larger of transmitters and waveforms" {
    ((65 * 4033 == over))
    line 65 >tx.csv
    line 4033 >rx.csv
    beyond 1 tb-radar --tx tx.csv --rx rx.csv
}

@test "limit: Elements of a virtual array, or distinct positions of a co-array" {
    beyond 2 tb-design "${SECTOR[@]}" --virtual "ula:$over" <radar.tb
    at_once 2 '--virtual' tb-design --virtual ura:4294967296x4294967296 <radar.tb
    line 2 >tx.csv
    line "$most" >rx.csv
    tb-radar --tx tx.csv --rx rx.csv | tb-synth --emit snapshots --blocks 0 >long.tb
    beyond 1 tb-fold <long.tb
}

@test "limit: Wavelengths from the origin to an element, in x or y" {
    line 2 "$over" >rx.csv
    at_once 1 "limit of $(printf %g "$most" | sed 's/+/[+]/')" tb-radar --rx rx.csv
}

@test "limit: Values in one side's patterns: elements times directions in front" {
    line 1 >rx.csv
    py -c "np.savez('a.npz', theta_deg=np.linspace(0, 90, 97 * 257), phi_deg=np.linspace(0, 359, 673),
         pattern=np.zeros((1, 97 * 257, 673), 'i1')); assert 97 * 257 * 673 == $over"
    refuses 1 "limit of $most values" tb-radar --rx rx.csv --rx-patterns a.npz
}

@test "limit: Angles on an axis of a pattern" {
    line 1 >rx.csv
    py -c "np.savez('a.npz', theta_deg=np.linspace(0, 90, $over), phi_deg=0, pattern=np.ones((1, $over)))"
    beyond 1 tb-radar --rx rx.csv --rx-patterns a.npz
}

@test "limit: Pulses in a block, also after smoothing" {
    beyond 2 tb-synth --pulses "$over" <radar.tb
    line_array 18 >line.tb
    hollow y.npy i1 "18,$over"
    beyond 1 tb-import y.npy --axes rx,pulse <line.tb
    ((17 * 61681 == over))
    tb-synth --pulses 61681 <line.tb >long.tb
    beyond 1 tb-fold --smooth 2 <long.tb
}

@test "limit: Samples in a pulse" {
    beyond 2 tb-radar --grid 2x2 --samples "$over"
    beyond 2 tb-synth --pulses 1 --gates $((over - 31)) <radar.tb
    hollow y.npy c8 "4,1,$over"
    beyond 1 tb-import y.npy --axes rx,pulse,sample <radar.tb
}

@test "limit: Channels of a covariance or a calibration" {
    line_array "$over" >line.tb
    hollow r.npy c8 "$over,$over"
    beyond 1 tb-import r.npy --covariance <line.tb
    tb-synth --target 0,0 <line.tb >echo.tb
    beyond 1 tb-calibrate --target 0,0 <echo.tb
}

@test "limit: Antennas of one side in a coupling fit" {
    line_array "$over" | tb-synth --target 0,0 >echo.tb
    echo 0,0 >sweep.csv
    beyond 1 tb-calibrate --directions sweep.csv --model coupling <echo.tb
}

@test "limit: Transmitters in a design, or channels on the receive side" {
    line_array "$over" >line.tb
    beyond 1 tb-design "${SECTOR[@]}" --side receive --virtual ula:4 <line.tb
}

@test "limit: Transmitters plus receivers in a bound with a tolerance" {
    line "$most" >rx.csv # and the one transmitter that a passive array counts
    tb-radar --rx rx.csv --tolerance 0.5,5 >line.tb
    beyond 1 tb-crb --target 10,0 <line.tb
    tb-synth --target 10,0 --perturb <line.tb | tb-ml --targets 1 >found.tb
    beyond 0 tb-score <found.tb
    tb-print <refused.out | expect 'np.isnan(crb_theta_deg)' 'rmse_theta_deg < 0.01'
}

@test "limit: Sectors of a design or a search" {
    mapfile -t sectors < <(seq -f '--sector=theta=%g' "$over")
    beyond 2 tb-design "${sectors[@]}" <radar.tb
    beyond 2 tb-ml "${sectors[@]}" <radar.tb
}

@test "limit: Nulls of a design" {
    mapfile -t nulls < <(seq -f '--null=theta=6%g,db=-20' "$over")
    beyond 2 tb-design --theta 0:10 "${nulls[@]}" <radar.tb
}

@test "limit: Targets in a block, range bin or cell" {
    mapfile -t targets < <(seq -f '--target=%g,0' "$over")
    beyond 2 tb-synth "${targets[@]}" <radar.tb
    beyond 2 tb-ml --targets "$over" <radar.tb
    stored snapshots "block['truth'].update(theta_deg=[1] * $over, phi_deg=[1] * $over)" >many.tb
    beyond 1 tb-crb <many.tb
}

@test "limit: Points of a design's grid, or of the rectangle in (u, v) around a searched sector" {
    searched 16 "$over" >over.tb
    beyond 1 tb-scan --spectrum <over.tb
    searched 16 "$most" >most.tb # which gets as far as the next limit
    at_once 1 "needs $most directions" tb-scan --spectrum <most.tb
    printf '0,0\n3000,0\n0,3000\n' >wide.csv
    tb-radar --rx wide.csv | tb-synth --target 10,0 >wide.tb
    beyond 1 tb-ml <wide.tb
    beyond 1 tb-design "${SECTOR[@]}" --virtual ura:2x2 --fixed-grid 0.05 <radar.tb
}

@test "limit: Points in a searched sector, times the sum of waveforms and receivers" {
    ((87211 * (1 + 1538) == over))
    searched 1538 87211 >over.tb
    at_once 1 "needs 87211 directions for 1539 .* at most $most:" tb-scan --spectrum <over.tb
    py -c 'np.savetxt("many.csv", np.random.default_rng(1).uniform(0, 120, (400, 2)))'
    tb-radar --rx many.csv | tb-synth --target 10,0 >many.tb
    beyond 1 tb-ml <many.tb
}

@test "limit: Guard and training bins on one side of a cell" {
    beyond 2 tb-detect --guard 1,1 --train "$most,1" <radar.tb
}

@test "limit: Steps of an SNR sweep" {
    beyond 2 tb-synth --snr "0:0.01:$((most / 100))" <radar.tb
}

@test "limit: Pairs of an SNR and a target in a score" {
    stored doa "block['data'].update(shape=[0, block['data']['shape'][1]], data=b'')
truth = lambda snr, count: dict(theta_deg=[30] * count, phi_deg=[0] * count, snr_db=snr)
parts[1:] = [dict(kind='block', index=i, data=block['data'], truth=truth(i, min(64, $over - i))) for i in range(0, $over, 64)]" >many.tb
    beyond 1 tb-score --per-target <many.tb
}

@test "limit: Curves in a picture" {
    tb-crb --target 30,0 --snr 0:10:10 <radar.tb >bound.tb
    py -c "header, *rest = frames('bound.tb')
for i in range($over):
    sys.stdout.buffer.write(b''.join(map(msgpack.packb, [dict(header, label=str(i)), *rest])))" >many.tb
    beyond 1 tb-plot many.svg <many.tb
}

@test "limit: Threads" {
    beyond 2 tb-esprit --threads "$over" <radar.tb
}

@test "limit: Bytes in one allocation" {
    # tb-synth keeps a complex64 factor for each target, channel and pulse.
    ((25 * 533 * 80581 * 8 == most + 8))
    mapfile -t targets < <(seq -f '--target=%g,0' 25)
    line_array 533 >line.tb
    beyond 1 tb-synth "${targets[@]}" --pulses 80581 <line.tb
}

@test "a result that no frame could carry is refused from its sizes" {
    local large='would take [0-9]+ bytes, but a frame.s limit is 1073741824'
    tb-radar --grid 16x16 --pick-rx 1 | tb-synth --gates 4096 --pulses 128 >samples.tb
    at_once 1 "snapshots $large: .*--range" tb-mfilter <samples.tb
    line_array 512 | tb-synth --pulses 2100 >line.tb
    at_once 1 "folded block $large" tb-fold --smooth 256 <line.tb
    tb-radar --grid 2x2 | tb-synth --gates 14000 --pulses 1 | tb-mfilter >ranges.tb
    at_once 1 "spectra $large" tb-scan --method bartlett --spectrum <ranges.tb
    tb-radar --grid 8x8 --pick-rx 1 --samples 1048576 >codes.tb
    at_once 1 "waveforms $large" tb-synth --pulses 1 <codes.tb
    tb-radar --grid 7x7 --samples 1048576 >codes.tb
    at_once 2 'would exceed 536870912' tb-synth <codes.tb
    mapfile -t targets < <(seq -f '--target=%g,0' 64)
    line_array 2 >line.tb
    at_once 1 "truth $large" tb-synth "${targets[@]}" --pulses 1048576 <line.tb
}
