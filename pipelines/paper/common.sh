# shellcheck shell=bash
# What the experiments share. Each takes the folder for its results as its argument.
set -euo pipefail
here=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
mkdir -p "${1:?usage: $0 FOLDER}/designs"
cd "$1"

export TRIALS=${TRIALS:-1000}
export PAIR=(--target '33,66' --target '39,71')

# shellcheck disable=SC2120 # some experiments pass options
radar() {
    tb-radar --tx "$here/../reference/tx.csv" --rx "$here/../reference/rx.csv" "$@"
}

# design OPTION...: a design for the paper's sector, computed once and kept in designs/.
design() {
    local options="$*"
    local file="designs/design${options// /}.tb"
    [[ -s $file ]] || {
        radar | tb-design --theta 30:40 --phi 65:75 "$@" --out "$file.part" 2>"$file.log" ||
            { cat "$file.log" >&2 && return 1; }
        mv "$file.part" "$file"
    }
    cat "$file"
}

# paper_design SHAPE BOUND: the lowest sidelobes under an l1 bound on the error.
paper_design() {
    design --minimize sidelobe --error-norm l1 --virtual "$1:4x4" --max-error "$2"
}

# experiment METHOD K TOOL [ARG]...: in one process, the given stages, which end in snapshots, and then directions.
# The counts of flagged estimates go to flags.log.
experiment() {
    local estimator
    case $1 in
    ml) estimator=(tb-ml --targets "$2" --theta 30:40 --phi 65:75) ;;
    posterior) estimator=(tb-ml --targets "$2" --theta 30:40 --phi 65:75 --prior sector) ;;
    music) estimator=(tb-scan --targets "$2") ;;
    *) estimator=(tb-fold ! tb-esprit --method "$1" --targets "$2" ! tb-lut) ;;
    esac
    tb-chain "${@:3}" ! "${estimator[@]}" 2> >(awk '/ flag [0-9]/ { print >>"flags.log"; next } 1' >&2)
}

# tabulate NAME LABEL...: the streams LABEL.tb become NAME.csv, whose first column tells them apart.
tabulate() {
    local name=$1 label
    shift
    for label; do
        tb-print <"$label.tb" | sed "1s/^/curve,/; 2,\$s/^/$label,/"
        rm "$label.tb"
    done | awk 'NR == 1 || !/^curve,/' >"$name.csv"
}

# publish NAME TITLE PICTURE LABEL...: the same, and NAME.png.
publish() {
    local labels=("${@:4}")
    cat "${labels[@]/%/.tb}" | tb-plot "$1.png" --show "$3" --title "$2"
    tabulate "$1" "${labels[@]}"
}
