#!/usr/bin/env bats
# Signed angles, cuts, several sectors, nulls and single beams, from the design to the estimates and pictures.
# bats file_tags=long
load ../support/common

@test "regular lines reach sidelobes below -50 dB, and hold them up to the edge of the region" {
    suite_py check_deep_sidelobes_on_lines
}

# bats test_tags=statistical
@test "random requests give a design that holds its bounds, or a refusal whose advice does" {
    suite_py check_random_requests 1 40
}

@test "a sector in azimuth and elevation holds its bounds over exactly that region" {
    suite_py check_signed_sector
}

# bats test_tags=statistical
@test "two sectors, and a null, reach the reference figures" {
    suite_py check_reference_figures
}

# bats test_tags=quick
@test "one beam on a line has the sidelobes of Dolph's pattern" {
    suite_py check_one_beam_against_chebyshev
}

@test "nulls hold with either solver, with every objective, under a tolerance and with phases alone" {
    suite_py check_nulls_with_every_method
}

@test "nulls that cannot be met are refused with levels that work, and 1 dB less does not" {
    suite_py check_infeasible_nulls
}

@test "given weights are measured against a null" {
    py -c 'np.save("flat.npy", np.ones((8, 1)) / 8)'
    tb-radar --grid 8x1 | tb-design --azimuth 0 --weights flat.npy --null azimuth=18:26,db=-20 2>said | tb-print |
        expect 'near(null_margin_db, -20 + 12.80, 0.01)' 'near(gain_db, 9.031, 0.001)'
    grep -q 'null 1 is not met' said
}

# bats test_tags=statistical
@test "with a target in each of two sectors tb-ml is at the bound, and ESPRIT with its table finds both" {
    suite_py check_a_target_in_each_sector
}

@test "ESPRIT unwraps to the right sector, and flags sectors that alias" {
    suite_py check_sectors_that_alias
}

@test "on an azimuth cut the estimates stay on it with honest errors, and the map is a line" {
    suite_py check_estimates_stay_on_a_cut
    suite_py check_esprit_on_a_cut
}

@test "a search covers its sectors, in either pair of angles, and nothing else" {
    suite_py check_searches_in_signed_sectors
}

@test "a line takes a signed azimuth as it stands" {
    line_array 8 | tb-synth --target azimuth=-15 --target azimuth=5 --snr 40 --pulses 50 >a.tb
    tb-ml --azimuth -20:-10 --targets 2 <a.tb | tb-print --angles boresight |
        expect 'near(azimuth_deg, [-15, 5], 0.1)' 'flags == [0, 16]'
}

@test "a target in degrees, metres and m/s comes back in them" {
    tb-radar --board xwr1843 --frequency 77e9 --chirp-slope 30e12 --sample-rate 5e6 --chirp-period 60e-6 --samples 128 >radar.tb
    tb-synth --target azimuth=-25,elevation=8,range_m=7.3,velocity_mps=-1.7 --pulses 32 --snr 30 <radar.tb |
        tb-mfilter | tb-detect --pfa 1e-9 | tb-ml | tb-print --angles boresight |
        expect 'near(azimuth_deg, -25, 0.2)' 'near(elevation_deg, 8, 0.5)' 'near(range_m, 7.3, 0.01)' 'near(velocity_mps, -1.7, 0.01)'
    refuses 2 'ranges, which end at 24.98 m' tb-synth --target azimuth=0,range_m=30 <radar.tb
    refuses 2 'velocity_mps=20 would alias' tb-synth --target azimuth=0,range_m=3,velocity_mps=20 <radar.tb
    refuses 2 'twice' tb-synth --target azimuth=0,range_m=3,range=4 <radar.tb
    tb-radar --grid 2x2 | refuses 2 'needs a radar that tells ranges' tb-synth --target azimuth=0,range_m=3
}

@test "one beam is drawn as a curve, estimated with by tb-ml, and refused by ESPRIT's tools" {
    suite_py check_curve_of_one_beam
    tb-synth --target azimuth=-18 --snr 30 --emit snapshots <radar.tb >a.tb
    tb-ml <a.tb | tb-print | expect 'near(u, -0.309, 0.003)' 'flags == 0'
    refuses 1 'one beam.*tb-ml' tb-fold <a.tb
    refuses 1 'one beam' tb-lut --build <radar.tb
    refuses 1 'one beam' tb-bias --target 18,180 <radar.tb
}

@test "the pictures of signed sectors are in azimuth and elevation, with every outline" {
    suite_py check_map_of_signed_sectors
}

@test "a stream says version 3 for as long as it has a list of sectors" {
    tb-radar --grid 8x1 | tb-design --azimuth -10:10 --virtual ula:2 >a.tb
    tb-synth --target azimuth=3 <a.tb | py -c 'tb.run_filter(lambda header, block: None)' >b.tb
    tb-design --theta 0:10 --virtual ula:2 --null theta=40:50,phi=0,db=-30 <a.tb >c.tb
    py -c 'assert [header_of(name + ".tb")["tb"] for name in "abc"] == [3, 3, 1]
header, end = frames("a.tb")
open("old.tb", "wb").write(msgpack.packb({**header, "tb": 2}) + msgpack.packb(end))'
    refuses 1 '"tb" must be 3' tb-print <old.tb
}

@test "sectors and nulls that make no sense are refused with the cure" {
    tb-radar --grid 4x4 >radar.tb
    refuses 2 'use --azimuth and --elevation' tb-design --theta -15:15 <radar.tb
    refuses 2 'azimuth=A,elevation=E' tb-synth --target -15,0 <radar.tb
    refuses 2 'must rise within -90:90' tb-design --azimuth 10:-10 <radar.tb
    refuses 2 'theta' tb-design --azimuth 0:10 --theta 0:10 <radar.tb
    for region in azimuth=0:5,phi=0:5 azimuth azimuth=1,azimuth=2 'azimuth=0:5,' theta=0:5,db=-3 ''; do
        refuses 2 'is not azimuth=A:B' tb-design --sector "$region" <radar.tb
    done
    refuses 2 'is not REGION,db=LEVEL' tb-design --null azimuth=0:5 <radar.tb
    refuses 2 'all sectors in azimuth and elevation' tb-design --sector azimuth=0:5 --sector theta=30:40 <radar.tb
    refuses 2 'sines map needs one sector' tb-design --azimuth 0:5 --map sines <radar.tb
}
