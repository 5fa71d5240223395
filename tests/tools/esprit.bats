#!/usr/bin/env bats
# tb-fold, tb-esprit and tb-lut.
# bats file_tags=long
load ../support/common

# bats test_tags=quick
@test "the reference blocks give estimates.csv" {
    reference_blocks | tb-fold >folded.tb
    suite_py check_reference_estimates
}

@test "every method equals the NumPy model, also in heavy noise and for other sizes" {
    suite_py check_methods_against_numpy
}

# bats test_tags=quick
@test "without the table the paper's design reads (34, 66) as (34.0218, 65.8642)" {
    reference_design | tb-synth --target 34,66 --snr inf | tb-mfilter | tb-fold |
        tb-esprit --method matrix | tb-print | expect 'near(theta_deg, 34.0218, 2e-4)' 'near(phi_deg, 65.8642, 2e-4)'
}

# bats test_tags=statistical
@test "with the table, one noise-free target comes back within 0.002 degrees" {
    suite_py check_table_removes_the_bias
}

@test "a virtual line gives its one cosine, along x or y" {
    suite_py check_virtual_line
}

@test "sectors across 180 degrees, around the zenith, and with a wide spacing work" {
    one() {
        reference_radar | tb-design --minimize squares "${@:2}" | tb-synth --target "$1" --snr inf |
            tb-mfilter | tb-fold | tb-esprit | tb-lut | tb-print |
            expect "near(theta_deg, ${1%,*}, 0.002)" "near(phi_deg, ${1#*,}, 0.002)"
    }
    one 35,-175 --theta 30:40 --phi 170:190
    one 35,175 --theta 30:40 --phi 170:-170
    one 35,-175 --theta 30:40 --phi 170:190 --map sines
    one 4,-100 --theta 0:10
    one 38,72 "${SECTOR[@]}" --virtual ura:3x3 --spacing 1.4
}

# bats test_tags=statistical
@test "targets that share u, share v or lie on a diagonal are paired rightly; so are three" {
    suite_py check_pairing
}

@test "moving the array, reordering it or removing the truth changes no estimate" {
    suite_py check_moved_and_reordered_arrays
    reference_design | tb-synth "${PAIR[@]}" --blocks 5 >a.tb
    py -c 'tb.write(header_of("a.tb"), [{"data": b["data"]} for _, b in tb.blocks("a.tb")], "b.tb")'
    chain() { tb-mfilter | tb-fold | tb-esprit | tb-lut | tb-print; }
    cmp <(chain <a.tb) <(chain <b.tb)
    chain <b.tb | expect 'rows == 10'
}

# bats test_tags=quick
@test "a table built ahead equals the header's, and a wrong one is refused" {
    reference_design | tee design.tb | tb-lut --build --method hosvd >table.tb
    tb-synth "${PAIR[@]}" --emit snapshots <design.tb | tb-fold >folded.tb
    tb-esprit --method hosvd <folded.tb >doa.tb
    tb-lut <doa.tb | tee corrected.tb | tb-print >a.csv
    tb-lut --table table.tb <doa.tb | tb-print | cmp - a.csv
    refuses 1 'already' tb-lut <corrected.tb
    tb-esprit <folded.tb >tev.tb
    refuses 1 'for --method hosvd, but the estimates come from tev' tb-lut --table table.tb <tev.tb
    reference_radar | tb-design "${SECTOR[@]}" --minimize squares | tb-lut --build >other.tb
    refuses 1 'another radar or design' tb-lut --table other.tb <tev.tb
}

@test "an estimate outside the table passes on unchanged and flagged" {
    reference_radar | tb-design "${SECTOR[@]}" --minimize squares |
        tb-synth --target 20,70 --snr inf --emit snapshots | tb-fold | tb-esprit >doa.tb
    tb-lut <doa.tb 2>log | tb-print | tee after.csv | expect 'flags.astype(int) & 4 == 4'
    cmp <(cut -d, -f1-6 after.csv) <(tb-print <doa.tb | cut -d, -f1-6)
    grep -q '1 estimate has flag 4, outside the table' log
}

# bats test_tags=quick
@test "without a design the co-array's largest grid is used, though rounded, shuffled or doubled" {
    suite_py check_largest_grid_of_a_coarray
    reference_radar | tb-synth --emit snapshots >irregular.tb
    refuses 1 'no filled grid or line: put tb-design' tb-fold <irregular.tb
}

@test "more targets than can be identified is an error that gives the most" {
    reference_blocks | tb-fold >folded.tb
    refuses 1 'can identify at most 8' tb-esprit --targets 9 <folded.tb
    line_array 4 | tb-synth --target 10,0 | tb-fold >line.tb
    refuses 1 'can identify at most 3' tb-esprit --targets 4 <line.tb
    line_array 4 | tb-synth --target 10,0 --snr inf | tb-fold | tb-esprit --targets 2 | tb-print |
        expect 'rows == 1' 'flags == 8'
}

@test "the measured TI frame gives its two targets" {
    need_data ti-2tx4rx
    ti_radar | tb-import "$DATA/cube.npy" --axes pulse,channel,sample >samples.tb
    tb-mfilter --range 60 <samples.tb | tb-fold | tb-esprit --targets 2 | tb-print |
        expect 'near(u, [-0.213, 0.109], 0.01)' 'v == 0' 'range_bin == 60'
    tb-mfilter --range 107 <samples.tb | tb-fold | tb-esprit --targets 1 | tb-print | expect 'near(u, 0.035, 0.01)'
}
