#!/usr/bin/env bash
# Usage: packages.sh install|check GROUP...
# Installs the Debian packages of the groups in packages.txt, or names those that are missing.
set -euo pipefail

action=$1
shift
missing=()

is_installed() {
    [[ $(dpkg-query -W -f '${db:Status-Status}' "$1" 2>/dev/null) == installed ]]
}

# Checking goes by evidence, not by dpkg, so that libraries from elsewhere serve too.
is_usable() {
    local compiler
    read -ra compiler <<<"${CC:-cc} ${CPPFLAGS:-}"
    case $1 in
    -) true ;;
    *.h) echo "#include <$1>" | "${compiler[@]}" -E - >/dev/null 2>&1 ;;
    *) command -v "$1" >/dev/null ;;
    esac
}

while read -r group package evidence; do
    [[ " $* " == *" $group "* ]] || continue
    if [[ $action == install ]]; then
        is_installed "${package%\?}" || missing+=("$package")
    else
        is_usable "$evidence" || missing+=("${package%\?}")
    fi
done <"$(dirname "$0")/packages.txt"

((${#missing[@]} > 0)) || exit 0
if [[ $action == check ]]; then
    echo "Missing packages: ${missing[*]}. Run 'make deps' to install them." >&2
    exit 1
fi
as_root=(env DEBIAN_FRONTEND=noninteractive)
((EUID == 0)) || as_root=(sudo "${as_root[@]}")
"${as_root[@]}" apt-get update -qq
wanted=()
for package in "${missing[@]}"; do
    if [[ $package != *\? || -n $(apt-cache madison "${package%\?}") ]]; then
        wanted+=("${package%\?}")
    fi
done
"${as_root[@]}" apt-get install -y -qq --no-install-recommends "${wanted[@]}"
