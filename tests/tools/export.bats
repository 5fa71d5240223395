#!/usr/bin/env bats
# tb-export's .npz and point clouds.
load ../support/common

two_targets() {
    tb-radar --board xwr1843 --frequency 77e9 --chirp-slope 30e12 --sample-rate 5e6 --chirp-period 60e-6 --samples 64 |
        tb-synth --target 30,40,range=20,doppler=3 --target 10,-90,range=40,doppler=-5 --pulses 32 --snr 40 --blocks 3 |
        tb-mfilter | tb-detect --pfa 1e-9 | tb-ml
}

# bats test_tags=quick
@test "a .npz holds the fields that are asked for, or all that the stream has, as the .npy files do" {
    tb-radar --grid 3x3 --pick-rx 2 | tb-design --theta 20:30 --phi 0:20 --virtual ura:2x2 --minimize squares >design.tb
    tb-synth --target 25,10 --blocks 3 <design.tb | tb-mfilter | tb-ml >doa.tb
    tb-export radar.npz <design.tb
    tb-export some.npz --field tx,codes --field weights <design.tb
    tb-export rows.npz --concatenate <doa.tb
    suite_py check_npz_fields
    refuses 2 'holds one field' tb-export a.npy --field tx,rx <design.tb
    refuses 2 '"y" is not one of' tb-export a.npz --field tx,y <design.tb
    cp radar.npz kept.npz
    refuses 1 'not those of phase shifters' tb-export radar.npz --field tx,phases <design.tb
    head -c -5 doa.tb | refuses 1 'cut short|without its end|middle' tb-export radar.npz
    cmp radar.npz kept.npz
    ln -s /dev/full full.npz
    refuses 1 'full.npz: No space left' tb-export full.npz <design.tb
    TMPDIR=$PWD/none refuses 1 'Set TMPDIR' tb-export a.npz <design.tb
}

# bats test_tags=quick
@test "a point cloud holds each estimate where the target is, and assimp opens the .ply" {
    two_targets >doa.tb
    tb-export a.ply <doa.tb
    tb-export a.pcd <doa.tb
    suite_py check_point_cloud
    assimp info a.ply --raw | grep -E 'Vertices: +6'
    tb-radar --grid 2x2 | tb-synth | tb-mfilter | tb-ml | refuses 1 'needs estimates with ranges' tb-export b.ply
    refuses 2 'no effect on a point cloud' tb-export b.pcd --concatenate <doa.tb
    [[ ! -e b.ply && ! -e b.pcd ]]
}
