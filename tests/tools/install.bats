#!/usr/bin/env bats
# Installing from a tarball and from a clone, and using what was installed with the source gone.
# bats file_tags=long
load ../support/common

# Builds the tree in $1 with nothing of this run's make, and unoptimised to save time.
fresh_make() {
    env -u MAKEFLAGS -u MAKELEVEL -u CC -u CFLAGS -u BUILD make -s -j2 CFLAGS=-O0 -C "$@" >/dev/null
}

# Gives the tree in $1 this run's objects, if they were made from the same source. A source that the
# tree lacks is missed when it links; the headers, which the objects list, are looked for here.
lend_objects() {
    if [[ $BUILD_DIR -ef $ROOT/build && (! -e $ROOT/.git || -z $(git -C "$ROOT" status --porcelain)) ]]; then
        mkdir "$1/build"
        cp -r "$BUILD_DIR/obj" "$1/build"
        find "$1/build" -name '*.d' -exec sed -n 's/:$//p' {} + | sort -u | (cd "$1" && xargs ls >/dev/null)
    fi
}

works_from() {
    local -x PATH=$1/bin:/usr/bin:/bin PYTHONPATH=$1/lib/python3/dist-packages
    "$1/share/tensorbeam/pipelines/demo.sh" | tr -s ' ' , | sed 's/^,//' |
        expect 'near(theta_deg, [33, 39] * 3, 1)' 'near(phi_deg, [66, 71] * 3, 1)'
    tb-radar --board xwr1843 | tb-synth --target 20,30 --snr inf --emit snapshots | tb-ml >doa.tb
    /usr/bin/python3 -c 'import tensorbeam; assert abs(tensorbeam.table("doa.tb")["phi_deg"] - 30) < 1e-3'
    [ -s "$1/share/tensorbeam/matlab/tb_estimate.m" ]
    grep -q '^\.TH tb-design 1' "$1/share/man/man1/tb-design.1"
    # shellcheck disable=SC1091 # made by the installation
    source "$1/share/bash-completion/completions/tb-esprit"
    _tb_esprit tb-esprit h --method
    [[ ${COMPREPLY[*]} == hosvd ]]
}

# Made from a clone, the tarball shows that both hold all that is needed, with one build.
@test "the tarball of a clone installs into a prefix or under DESTDIR, works with the source gone, and uninstalls" {
    sanitized && skip "it makes a plain build of its own"
    local tree=$ROOT
    if [[ -e $ROOT/.git ]]; then
        git clone -q "file://$ROOT" clone
        tree=$PWD/clone
    fi
    fresh_make "$tree" dist BUILD="$PWD/dist"
    mkdir source
    tar -xzf dist/tensorbeam-*.tar.gz -C source --strip-components=1
    lend_objects source
    fresh_make source install DESTDIR="$PWD/the stage" PREFIX=/opt/tb
    fresh_make source install PREFIX="$PWD/prefix"
    mv source gone
    works_from "$PWD/the stage/opt/tb"
    works_from "$PWD/prefix"
    touch 'the stage/opt/tb/share/tensorbeam/boards/mine'
    fresh_make gone uninstall DESTDIR="$PWD/the stage" PREFIX=/opt/tb
    [[ $(find 'the stage' -type f -printf %f) == mine ]]
}
