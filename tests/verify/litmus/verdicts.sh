#!/usr/bin/env bash
# The paper's examples and our own cases give their listed verdicts. A reason is the axiom that
# forbids the outcome, a flag, "none" if no candidate has the outcome, or "-" if it is allowed.
set -euo pipefail
verify=$top_builddir/elide-verify
failures=0 checked=0

for directory in "$top_srcdir"/{verify/litmus/examples,tests/verify/litmus/cases}; do
    while read -r file model observation reason; do
        actual=$("$verify" litmus --explain --model "$model" "$directory/$file" | awk '
            /^Observation/ { seen = $3; why = "-" }
            /^Explanation: no candidate/ { why = "none" }
            /^Explanation: .* axiom/ { why = $NF }
            /^Flag \*undef\*/ { racy = 1 }
            END { print seen, racy ? "race" : why }') || true
        checked=$((checked + 1))
        if [[ $actual != "$observation $reason" ]]; then
            echo "$file under $model: expected $observation $reason, found $actual"
            failures=$((failures + 1))
        fi
    done < <(tail -n +2 "$directory/expected.tsv")

    for file in "$directory"/*.litmus; do
        if ! cut -f1 "$directory/expected.tsv" | grep -xF "${file##*/}" >/dev/null; then
            echo "$file has no verdict"
            failures=$((failures + 1))
        fi
    done
done
echo "$checked verdicts, $failures wrong"
((checked > 0 && failures == 0))
