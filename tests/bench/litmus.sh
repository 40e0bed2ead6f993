#!/usr/bin/env bash
# Usage: litmus.sh CORPUS [ELIDE-VERIFY]
# Times one process that runs every .litmus file below CORPUS, and herd7 too if it is installed.
# Then times the two parsers on an input and on one ten times its size.
set -euo pipefail
corpus=${1:?usage: litmus.sh CORPUS [ELIDE-VERIFY]}
verify=${2:-$(dirname "$0")/../../build/elide-verify}
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

# The median of five runs.
timed() {
    local TIMEFORMAT='%R %U %S'
    for _ in 1 2 3 4 5; do
        { time "$@" >"$scratch/output" 2>&3; } 3>&2 2>&1
    done | sort -n | awk 'NR == 3 { printf "%.2f s (CPU %.2f s)", $1, $2 + $3 }'
}

mapfile -t files < <(find "$corpus" -name '*.litmus' | sort)
time=$(timed "$verify" litmus "${files[@]}")
echo "elide-verify: $(grep -c ^Observation "$scratch/output") of ${#files[@]} tests in $time"
if command -v herd7 >/dev/null; then
    time=$(timed herd7 "${files[@]}")
    echo "herd7: $(grep -c ^Observation "$scratch/output") of ${#files[@]} tests in $time"
fi

echo 'X86 small {} P0; MOV [x],1;' >"$scratch/small.litmus"
for size in 9000 90000; do
    { seq -f 'let name%g = po' $size && echo 'acyclic po'; } >"$scratch/long.cat"
    { cat "$scratch/small.litmus" && echo 'exists true' && seq -f '\/ x=%g' $size; } \
        >"$scratch/long.litmus"
    model=$(timed "$verify" litmus --model "$scratch/long.cat" "$scratch/small.litmus")
    test=$(timed "$verify" litmus "$scratch/long.litmus")
    echo "$size definitions in a model: $model; $size terms in a condition: $test"
done
