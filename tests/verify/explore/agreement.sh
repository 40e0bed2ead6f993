# Where transactions are atomic and memory is sequentially consistent, the two engines must agree.
# The designs are the built-in ones, less one instruction in every way that the search accepts.
. "$top_srcdir/tests/verify/explore/common.bash"

declare -A counts=([0]=0 [1]=0)
for design in x86 x86-late-subscription armv8-dmb power-strong; do
    for line in $(grep -nE '^([0-9]+:)?\s+[a-z]' "$designs/$design.s" | cut -d: -f1); do
        edit $design "${line}s/^([0-9]+:)?.*/\\1/"
        status=0
        "$verify" check edited.s --model tsc --accesses 3 --property serial --json >out 2>err || status=$?
        never_says 'bug is ours'
        ((status < 2)) || continue
        # Only at an awkward address may the explorer see more than the search.
        jq -e '.results[0].counterexample.conditions != []' out >/dev/null ||
            die "only the explorer refutes $design without line $line"
        alone $status overlap edited.s
        counts[$status]=$((counts[$status] + 1))
    done
done
echo "${counts[0]} hold and ${counts[1]} are refuted"
((counts[0] >= 10 && counts[1] >= 10)) || die "too few designs were compared"
