#!/usr/bin/env bash
# The first generated locks get their verdicts. `make check-generated` tries 2,000.
set -euo pipefail
: "${top_srcdir:?}" "${top_builddir:?}"
command -v python3 >/dev/null || exit 77
exec python3 -B "$top_srcdir/tests/verify/generated/compare.py" "$top_builddir/elide-verify" \
    --count 15 --budget 1
