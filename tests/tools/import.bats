#!/usr/bin/env bats
# tb-import, tb-export and the Python module.
# bats file_tags=long
load ../support/common

fmcw() {
    tb-radar --board xwr1642 --chirp-slope 60e12 --sample-rate 2.5e6
}

@test ".npy loads in every axis order, type, byte order, layout and version" {
    tb-radar --grid 3x1 --pick-rx 2 >radar.tb
    suite_py check_npy_forms
}

# bats test_tags=quick
@test "a file that does not fit the radar is refused with both shapes" {
    reference_design >radar.tb
    blocks=$REFERENCE/blocks.npy
    refuses 1 'shape \[4, 16, 8, 8\], but as block,rx,waveform,pulse.*needs \[any, 8, 16, any\].*order' \
        tb-import "$blocks" --axes block,rx,waveform,pulse <radar.tb
    [ ! -s refused.out ]
    refuses 1 'names 3 axes' tb-import "$blocks" --axes waveform,rx,pulse <radar.tb
    refuses 2 'shape \[4, 16, 8, 8\].*--axes' tb-import "$blocks" <radar.tb
    head -c 9000 "$blocks" >cut.npy
    refuses 1 'holds 8872 bytes of numbers.*needs 32768' tb-import cut.npy --axes block,waveform,rx,pulse <radar.tb
    py -c 'np.save("o.npy", np.array([{}], object)), np.savez("z.npz", a=1, b=[2]), np.save("s.npy", np.zeros(2, "f4,f4"))'
    refuses 1 'holds Python objects' tb-import o.npy <radar.tb
    refuses 1 'a \(\[\]\), b \(\[1\]\): choose one with --variable' tb-import z.npz <radar.tb
    refuses 1 'records with named fields' tb-import s.npy <radar.tb
}

@test ".mat loads plain, compressed and from a struct; several variables are listed" {
    line_array 3 >radar.tb
    suite_py check_mat_forms
    refuses 1 'holds fs \(double \[1, 1\]\), x \(complex single \[3, 5, 4\]\), s \(struct.*--variable' tb-import many.mat <radar.tb
    refuses 1 'fields cube, note' tb-import many.mat --variable s <radar.tb
    head -c 700 one.mat >cut.mat
    refuses 1 'damaged' tb-import cut.mat --axes rx,pulse,block <radar.tb
}

@test "a large .mat, v5 or v7.3, is read a block at a time" {
    line_array 4 >radar.tb
    suite_py check_large_mat
}

@test "raw I/Q and SigMF load, from a file or a pipe" {
    line_array 3 >radar.tb
    suite_py check_raw_and_sigmf
    line_array 5 >five.tb
    refuses 1 'interleaves 3 channels, but .* has 5' tb-import r.sigmf-meta <five.tb
    refuses 1 'holds 600 bytes of samples, which is no whole number of frames of 96 bytes' \
        tb-import x.bin --format ci32 --shape 4,3 <radar.tb
    refuses 1 'holds 600 bytes.*frames of 96' tb-import <(cat x.bin) --format ci32 --shape 4,3 <radar.tb
    refuses 2 'give --format' tb-import x.bin <radar.tb
}

# bats test_tags=quick
@test "DCA1000 captures load in both lane layouts, and with I and Q swapped" {
    fmcw >radar.tb
    suite_py check_dca1000_layouts
}

@test "a 2 GB capture streams in under 100 MB" {
    sanitized && skip "the sanitizer keeps freed memory"
    head -c 524288 /dev/zero | tr '\0' '\1' >adc.bin
    truncate -s 2G adc.bin
    fmcw | /usr/bin/time -f %M -o memory tb-import adc.bin --format dca1000 --shape 128,8,128 2>log | tb-print --header >/dev/null
    grep -q '4095 of 4096 blocks' log
    (($(<memory) < 100000))
}

@test "a covariance gives the estimates of its snapshots, also with its diagonal zeroed" {
    tb-radar --grid 3x3 --jitter 0.2 | tb-export rx.npy --field rx
    suite_py check_covariance
    refuses 1 'not Hermitian.*for samples' tb-import y.npy --covariance <radar.tb
    refuses 0 'give --covariance' tb-import r.npy --axes rx,pulse <radar.tb
    tb-import r.npy --covariance <radar.tb >r.tb
    refuses 2 'give --targets K' tb-scan <r.tb
}

@test "unsigned int16, clipping, a dead channel and swapped axes are named" {
    fmcw >radar.tb
    py <<'PY'
rng = np.random.default_rng(1)
x = np.round(rng.standard_normal((32, 8, 32, 2)) * 100) @ [1, 1j] + np.round(300 * np.exp(1j * np.arange(32)))
np.save("good.npy", x), np.save("wrapped.npy", x.real % 65536 + 1j * (x.imag % 65536))
np.save("clipped.npy", x.view(float).clip(-400, 399).view(complex)), np.save("dead.npy", x * (np.arange(8) != 5)[:, None])
PY
    load_file() { tb-import "$1.npy" --axes "${AXES:-pulse,channel,sample}" "${@:2}" <radar.tb; }
    load_file good 2>log | tb-print >good.csv
    [ ! -s log ]
    refuses 1 'int16 samples stored as unsigned: give --signed' load_file wrapped
    load_file wrapped --signed | tb-print | cmp - good.csv
    refuses 0 'sit at -400 or 399, so the recording is clipped' load_file clipped
    refuses 0 'dead channel: 5 ' load_file dead
    AXES=sample,channel,pulse refuses 0 'wrong order in --axes' load_file good
}

@test "a DC offset is flagged or removed, and steady sources stay" {
    suite_py check_dc_offset
    tb-radar --grid 2x2 | tee radar.tb | tb-synth --target 0,0,doppler=0 --pulses 64 --emit snapshots | tb-export still.npy
    tb-import still.npy --axes block,waveform,rx,pulse <radar.tb 2>log | tb-ml | tb-print | expect 'rows == 1' 'flags < 128'
    [ ! -s log ]
}

@test "every public .npy and .mat file loads with its values or says what it holds" {
    need_data formats
    line_array 1 >radar.tb
    suite_py check_public_files
}

@test "exports open in NumPy and SciPy, and the antennas' signals make the simulated echo" {
    reference_design | tb-synth --target 34,66 --snr inf --blocks 3 >a.tb
    tb-mfilter <a.tb | tb-ml >doa.tb
    for ending in npy mat; do
        for field in data weights waveforms tx rx codes; do tb-export $field.$ending --field $field <a.tb; done
    done
    tb-export doa.mat --concatenate <doa.tb
    suite_py check_exports
}

@test "a failed export leaves the file as it was; an empty block keeps its place" {
    tb-radar --grid 2x2 | tb-synth --blocks 3 --emit snapshots >a.tb
    head -c -100 a.tb >cut.tb
    mkdir out
    for file in out/a.npy out/a.mat; do
        echo precious >$file
        refuses 1 'cut at byte' tb-export $file <cut.tb
        [[ $(<$file) == precious ]]
    done
    refuses 1 'cut at byte' tb-export out/new.npy <cut.tb
    [[ $(ls -A out) == $'a.mat\na.npy' ]]
    py <<'PY'
blocks = [b for _, b in tb.blocks("a.tb")]
blocks[0].update(data=tb.Tensor(np.zeros(0), ["none"]), error="lost")
tb.write(header_of("a.tb"), blocks, "b.tb")
sh("tb-export b.npy <b.tb")
assert np.isnan(np.load("b.npy")[0]).all() and np.array_equal(np.load("b.npy")[1:], signals("a.tb")[1:])
PY
}

# bats test_tags=quick
@test "an axis of interleaved chirps is split into pulses and transmitters" {
    fmcw >radar.tb
    suite_py check_interleaved_chirps
    refuses 1 'name that axis chirp' tb-import a.mat --axes sample,rx,pulse <radar.tb
    refuses 1 '19 chirps' tb-import odd.npy --axes sample,rx,chirp <radar.tb
}

@test "real FMCW samples give each target once, without its mirror image" {
    fmcw | tee radar.tb | tb-synth --target 20,0,range=40,doppler=5 --pulses 32 | tb-export cube.npy
    py -c 'np.save("real.npy", np.load("cube.npy").real)'
    tb-import real.npy --axes block,waveform,rx,pulse,sample <radar.tb >real.tb
    tb-mfilter <real.tb | tb-detect --pfa 1e-9 | tb-ml | tb-print | expect 'range_bin == [40]' 'near(u, 0.342, 0.01)'
    refuses 1 'bins 0 to 127' tb-mfilter --range 0:128 <real.tb
}

@test "of many dead channels the first are named, and the rest counted" {
    line_array 64 >radar.tb
    py -c 'x = np.random.default_rng(1).normal(size=(64, 100)).view(complex); x[9:26] = 0; np.save("x.npy", x)'
    refuses 0 'dead channel: 9, 10, .* 17, 18 and 7 more \(' tb-import x.npy --axes rx,pulse <radar.tb
}
