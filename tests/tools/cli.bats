#!/usr/bin/env bats
# The command-line kit, as every tool shows it.
load ../support/common

# bats test_tags=quick
@test "every tool has --help with an example, and --version" {
    for tool in "$BUILD_DIR"/bin/tb-*; do
        "$tool" --help >help.txt
        grep -q "^Usage: ${tool##*/} " help.txt
        sed -n '/^Example:/,$p' help.txt | grep "${tool##*/}"
        "$tool" --version | grep -E "^${tool##*/} \(tensorbeam\) [0-9]+\.[0-9]+\.[0-9]+$"
    done
}

@test "a negative range parses with a space and with an equals sign" {
    tb-radar --grid 2x2 >radar.tb
    tb-crb --target 10,20 --snr -10:5:40 <radar.tb >a.tb
    tb-crb --target 10,20 --snr=-10:5:40 <radar.tb | cmp - a.tb
    tb-print <a.tb | expect 'snr_db == np.arange(-10, 41, 5)'
}

@test "an unknown option suggests the nearest" {
    refuses 2 'unknown option --tragets: did you mean --targets' tb-esprit --tragets 2
    refuses 2 'did you mean --method' tb-esprit --meth=tev
    refuses 2 'did you mean --snr' tb-synth -snr 3
}

# bats test_tags=quick
@test "bad values, repeats and conflicts are usage errors" {
    refuses 2 '--method: "music" is not one of tev\|hosvd\|matrix' tb-esprit --method music
    refuses 2 '--blocks: "1.5" is not a whole number' tb-synth --blocks 1.5
    refuses 2 '--snr: "nan"' tb-synth --snr nan
    refuses 2 'reach its end' tb-synth --snr 10:0:20
    refuses 2 '--pulses needs a value' tb-synth --pulses --snr 3
    refuses 2 'given twice' tb-synth --seed 1 --seed 2
    refuses 2 'cannot be combined' tb-synth --snr 1 --input-snr 2
    refuses 2 '--jitter needs --grid' tb-radar --rx x.csv --jitter 0.1
    refuses 2 'I from 1 to N' tb-synth --shard 0/4
    refuses 2 'within 0:90' tb-synth --target 100,0
    refuses 2 'not an elevation' tb-design --theta -10:10
    refuses 2 'unexpected argument "x.tb"' tb-print x.tb
}

@test "a terminal gets a table, and a tool that would wait on one says so" {
    script -qec 'tb-radar --grid 2x2' /dev/null | grep -E '^ *transmitters +receivers'
    script -qec 'tb-radar --grid 2x2 | tb-synth --target 1,2' /dev/null | grep -E 'sample +power_db'
    run script -qec tb-fold /dev/null
    [[ $status == 2 && $output == *'waiting for a stream, but the input is a terminal'* ]]
}

@test "an option that could have no effect is refused" {
    stored=$ROOT/tests/fixtures/streams/1
    refuses 2 'timeout' tb-cat --timeout 3 <"$stored/radar.tb"
    refuses 2 'loading' tb-scan --loading 0.1 <"$stored/snapshots.tb"
    refuses 2 'window' tb-mfilter --window hamming <"$stored/samples.tb"
    refuses 2 'keep' tb-fold --keep line <"$stored/snapshots.tb"
    refuses 2 'pfa' tb-detect --map --pfa 1e-3 <"$stored/fmcw-ranges.tb"
    refuses 2 'max-error' tb-design --minimize squares --max-error 0.2 <"$stored/radar.tb"
    refuses 2 'one spacing' tb-design --virtual ula:2 --spacing 0.5,0.4 <"$stored/radar.tb"
    refuses 2 'snr' tb-crb --snr 30 <"$stored/doa.tb"
    refuses 2 'seed' tb-radar --grid 2x2 --seed 3
}
