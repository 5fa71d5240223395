#!/usr/bin/env bats
# Installing from a tarball and from a clone, and using what was installed with the source gone.
load ../support/common

# Builds the tree in $1 with nothing of this run's make, and unoptimised to save time.
fresh_make() {
    env -u MAKEFLAGS -u MAKELEVEL -u CC -u CFLAGS -u BUILD make -s -j2 CFLAGS=-O0 -C "$@" >/dev/null
}

works_from() {
    local -x PATH=$1/bin:/usr/bin:/bin PYTHONPATH=$1/lib/python3/dist-packages
    "$1/share/tensorbeam/pipelines/demo.sh" | tr -s ' ' , | sed 's/^,//' |
        expect 'near(theta_deg, [33, 39] * 3, 1)' 'near(phi_deg, [66, 71] * 3, 1)'
    tb-radar --board xwr1843 | tb-synth --target 20,30 --snr inf --emit snapshots | tb-ml >doa.tb
    /usr/bin/python3 -c 'import tensorbeam; assert abs(tensorbeam.table("doa.tb")["phi_deg"] - 30) < 1e-3'
    grep -q '^\.TH tb-design 1' "$1/share/man/man1/tb-design.1"
    # shellcheck disable=SC1091 # made by the installation
    source "$1/share/bash-completion/completions/tb-esprit"
    _tb_esprit tb-esprit h --method
    [[ ${COMPREPLY[*]} == hosvd ]]
}

@test "the tarball installs under DESTDIR and PREFIX, works there, and uninstalls" {
    sanitized && skip "it makes a plain build of its own"
    fresh_make "$ROOT" dist BUILD="$PWD/dist"
    mkdir source
    tar -xzf dist/tensorbeam-*.tar.gz -C source --strip-components=1
    fresh_make source install DESTDIR="$PWD/the stage" PREFIX=/opt/tb
    mv source gone
    works_from "$PWD/the stage/opt/tb"
    touch 'the stage/opt/tb/share/tensorbeam/boards/mine'
    fresh_make gone uninstall DESTDIR="$PWD/the stage" PREFIX=/opt/tb
    [[ $(find 'the stage' -type f -printf %f) == mine ]]
}

@test "a clone installs into a prefix and works with the source gone" {
    sanitized && skip "it makes a plain build of its own"
    [[ -e $ROOT/.git ]] || skip "this tree is no git checkout"
    git clone -q "file://$ROOT" source
    fresh_make source install PREFIX="$PWD/prefix"
    rm -rf source
    works_from "$PWD/prefix"
}
