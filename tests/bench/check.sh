#!/usr/bin/env bash
# Usage: check.sh ELIDE-VERIFY   Times "check": the median of five runs, and the peak memory.
set -euo pipefail
verify=$1

measure() {
    local runs=() seconds kilobytes
    for _ in 1 2 3 4 5; do
        runs+=("$({ /usr/bin/time -q -f '%e %M' "$verify" check "$@" >/dev/null || (($? == 1)); } 2>&1)")
    done
    read -r seconds kilobytes < <(printf '%s\n' "${runs[@]}" | sort -n | sed -n 3p)
    printf '%8s s %6d MB   check %s\n' "$seconds" $((kilobytes / 1024)) "$*"
}

measure armv8
measure x86 armv8-dmb --events 8
measure
for design in x86 armv8-dmb; do
    for accesses in 4 5 6 7 8 9 10; do
        measure "$design" --accesses $accesses
    done
done
for accesses in 4 5 6 7; do
    measure ppc64le-htm --accesses $accesses
done
for reduction in paths cycles axioms symmetry constants; do
    measure armv8-dmb --accesses 5 --no-reduce $reduction
done
