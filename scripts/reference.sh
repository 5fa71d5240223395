#!/usr/bin/env bash
# Prints docs/tools.md from the option tables of the tools on the PATH.
set -euo pipefail
cd "$(dirname "$0")/.."

cat <<'TEXT'
# Tool reference

`make reference` writes this page from the tools' option tables, which also give `--help` and the
man pages.

A tool reads standard input and writes standard output. On a terminal it shows a table in place of
bytes. The exit status is 0 on success, 1 for bad data or a failed run, and 2 for bad usage. Ranges
are `FROM:TO` or `FROM:STEP:TO`, with both ends included.

## Shared options

Each tool has those of these that apply to it. They say how a stream travels, so they are left out
of its history.

TEXT
tb-esprit --describe=markdown-shared
for source in tools/tb-*.c; do
    echo
    "$(basename "$source" .c)" --describe=markdown
done
