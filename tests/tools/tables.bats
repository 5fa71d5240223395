#!/usr/bin/env bats
# Geometry and gain files as people save them, and the boards.
load ../support/common

@test "a geometry file reads the same however it was saved" {
    suite_py check_geometry_forms
}

@test "an ambiguous or faulty geometry file is refused with its line and cause" {
    bad() {
        printf '%b' "$2" >a.csv
        refuses 1 "$1" tb-radar --rx a.csv "${@:3}"
    }
    bad 'a.csv: line 2: column 2 holds "O.5"' '0,0\n1,O.5\n2,0\n'
    bad 'line 1: column 1 holds "O.5"' 'O.5,0\n1,0\n2,0\n'
    bad 'line 3: column 2 holds ""' 'x,y\n0,0\n1\n2,0\n'
    bad 'line 2: column 1 holds "nan"' '0,0\nnan,1\n2,0\n'
    bad 'line 2 has 4 columns where others have 2.*semicolons' 'x,y\n0,5,1,5\n1,5,2,5\n'
    bad 'line 1 has 4 numbers' '0,5,1,5\n7,5,2,5\n'
    bad 'line 1: the three columns could be x, y, z or number, x, y' '1,0,0\n2,0.5,0\n3,1,0\n'
    bad 'decimal point and line 2 a comma' '0.5;0\n1,250;0\n'
    bad "line 1: the columns could be x, y, z, or hold the element's number" '3,0,0\n7,0.5,0.4\n5,1,0\n'
    bad 'could be x, y, z, or hold .* polarity' '0,0,1\n0.5,0,-1\n1,0,1\n'
    bad 'two columns could be' 'x,y,X\n0,0,1\n'
    bad 'header gives positions in mm, but --units' 'x_mm,y_mm\n0,0\n' --units m --frequency 1e9
    for unit in ' (furlongs)' _px ' (0.1 mm)' ' [lambda/4]' '\xef\xbc\x88\xe6\xaf\xab\xe7\xb1\xb3\xef\xbc\x89' '\xa3\xa8mm\xa3\xa9' ' (\xb5m)'; do
        bad 'unit in the header "x.*" is not understood.*--units' "x$unit,y$unit\n0,0\n5,0\n"
        tb-radar --rx a.csv --units half-wavelengths | tb-print | expect 'aperture_x_wavelengths == 2.5'
    done
    bad 'positions in inch' 'across (inch),along (inch)\n0,0\n'
    bad 'line 2: column 1 holds "#DIV/0!"' '0,0\n#DIV/0!,1\n2,0\n'
    bad 'line 3: "Total" looks like a sum' 'a,0,0\nb,1,0\nTotal,1,0\n'
    bad 'no row of numbers' ''
    bad 'not a text file' '\x93NUMPY\x01\x00'
    refuses 1 'cannot open missing.csv' tb-radar --rx missing.csv
}

@test "metres or millimetres taken as wavelengths get a warning with the aperture" {
    printf '0,0\n0.00195,0\n0.0039,0\n' >m.csv
    printf '0,0\n1.95,0\n3.9,0\n' >mm.csv
    refuses 0 'aperture is 0.0039 x 0 wavelengths.*--units' tb-radar --rx m.csv
    refuses 0 'aperture is 3.9 x 0 wavelengths.*--units' tb-radar --rx mm.csv
    tb-radar --rx mm.csv --units mm --frequency 77e9 2>log | tb-print | expect 'near(aperture_x_wavelengths, 1, 0.01)'
    [ ! -s log ]
}

@test "positions without a unit that suit the frequency in one get a warning, and right ones none" {
    suite_py check_warning_of_units
}

@test "a gain file reads the same in every form" {
    line_array 3 >radar.tb
    suite_py check_gain_forms
    bad() {
        printf '%b' "$2" >g.csv
        refuses 1 "$1" tb-import ones.npy --axes rx,pulse --gains g.csv <radar.tb
    }
    bad 'degrees or radians' 'gain,phase\n1,0\n1,0\n1,0\n'
    bad 'unit in the header "gain .Np." is not understood' 'gain (Np),phase_deg\n1,0\n1,0\n1,0\n'
    bad 'header "Betrag .dB." is not understood' 'Betrag (dB),Winkel (Grad)\n1,0\n1,0\n1,0\n'
    bad 'header "Phase" is not understood' '# Betrag Phase\n1 0\n1 0\n1 0\n'
    bad 'header "gain" is not understood' 'gain,Winkel\n1,0\n1,0\n1,0\n'
    bad 'holds 2 gains, but the radar has 3' '1,0\n1,0\n'
    bad 'channel 1 \(from 0\) is zero' '1,0\n0,0\n1,0\n'
    bad 'line 3: channel 0 is out of place' 'channel,re,im\n0,1,0\n0,1,0\n2,1,0\n'
}

# bats test_tags=quick
@test "boards have their layouts, and inverted receivers are put right on import" {
    tb-radar --board xwr1642 | tb-print | expect 'transmitters == 2' 'aperture_x_wavelengths == 3.5'
    suite_py check_board_layouts
    refuses 2 'known are: bgt60tr13c, iwr6843-aop, iwr6843-isk, iwr6843-ods, mmwcas, xwr1443, xwr1642, xwr1843' tb-radar --board xwr
}
