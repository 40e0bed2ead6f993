#!/usr/bin/env bash
# The small rows of Table 1, and the litmus tests that go with them.
source "$top_srcdir/tests/verify/meta/common.bash"
reference=$top_srcdir/../shared/synthesis

# The last column names the list of Forbid executions that the authors' definition gives.
while read -r model events forbid allow list; do
    output=()
    ((events > 4)) || output=(-o "$model-$events")
    exits 0 synth --model "$model" --events "$events" --json "${output[@]}"
    says ".verdict == \"complete\" and .forbid == $forbid and .allow == $allow"
    says '(.executions.allow | unique | length) == .allow'
    if [[ -f $reference/$list.txt ]]; then
        jq -r '.executions.forbid[]' out | diff - <(LC_ALL=C sort "$reference/$list.txt")
    fi

    ((events <= 4)) || continue
    exits 0 litmus --model "$model" "$model-$events"/*.litmus
    [[ $(count '^Observation .*-forbid-.* Never ' out) == "$forbid" ]]
    [[ $(count '^Observation .*-allow-.* (Sometimes|Always) ' out) == "$allow" ]]
done <<'END'
x86-tm-pldi18    2   0    2  -
x86-tm-pldi18    3   4   24  as-published/x86-3
x86-tm-pldi18    4  22   99  as-published/x86-4
x86-tm-pldi18    5  42  249  as-published/x86-5
power-tm-pldi18  2   2    7  as-published/ppc-2
power-tm-pldi18  3   9   44  as-published/ppc-3
power-tm-pldi18  4  60  184  as-published/ppc-4
x86-tm           2   0    2  -
x86-tm           3   4   24  corrected/x86-3
x86-tm           4  22   99  corrected/x86-4
x86-tm           5  46  270  corrected/x86-5
armv8-tm         2   2    7  corrected/arm8-2
armv8-tm         3  11   52  corrected/arm8-3
END
[[ -d $reference ]] || echo "skipped: the comparison with the reference lists, which are not here"

# It is the transactions that forbid: without them, every Forbid test can be seen.
exits 0 litmus --model x86 x86-tm-4/*-forbid-*.litmus
[[ $(count '^Observation .* (Sometimes|Always) ' out) == 22 ]]

for model in cpp-tm riscv-tm s390x-tm tsc; do
    exits 0 synth --model $model --events 3 --json -o $model
    says '.forbid > 0 and .written == .forbid + .allow'
done

exits 0 synth --model sc --baseline x86 --events 4
grep -qx 'forbid a:Wx b:Ry | c:Wy d:Rx ;' out
exits 0 synth --model sc --events 2
grep -q ' 0 forbid' out
grep -q 'its own baseline' out
exits 0 synth --model sc --baseline none --events 2 --json
says '.forbid == 3 and .baseline == null'
exits 0 synth --model power-tm-pldi18 --events 2 --json
says '.lacking == "lwsync or sync"'

# No program has two rmw edges from one read, so that test is listed and not written.
echo 'empty (rmw^-1; rmw) \ id as OneWriteEach' >'one each.cat'
exits 0 synth --model 'one each.cat' --arch power --baseline none --events 3 --json -o odd
says '.forbid > 0 and (.unwritten | length) == .forbid and .written == .allow'
[[ $(find odd -name '*-forbid-*' | wc -l) == 0 ]]

rejects 'needs --model' synth --events 3
rejects 'at most 10' synth --model x86-tm --events 11
rejects "did you mean 'power'" synth --model x86-tm --arch pwoer
rejects 'cannot create the directory' synth --model x86-tm -o 'one each.cat/tests'
