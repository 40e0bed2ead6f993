#!/usr/bin/env bash
# Generated blocks are right under us wherever they are under libitm, and not once we restart more.
source "${top_srcdir:?}/tests/tm/common.bash"
need_transactions
! grep -q '__[a-z]*san_' "$runtime" || skip "the library needs a sanitizer's runtime"
ulimit -c 0

# Which restarts do harm depends on the compiler.
mutants=()
if is_known_gcc; then mutants=(--mutant "$(mutant upgrade)"); fi
python3 -B "$top_srcdir/tests/tm/compare.py" --cc "$CC" "$runtime" "${mutants[@]}"
