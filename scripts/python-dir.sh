#!/usr/bin/env bash
# Usage: python-dir.sh PREFIX
# Prints where Python looks for modules below the prefix; if it looks nowhere there, Debian's usual place.
set -euo pipefail
prefix=${1%/}
"${PYTHON:-/usr/bin/python3}" - "$prefix/lib/" 2>/dev/null <<'PY' || echo "$prefix/lib/python3/dist-packages"
import site, sys
print(next(p for p in [*site.getsitepackages(), site.getusersitepackages()] if p.startswith(sys.argv[1])))
PY
