# Runs that each release saved, in saved/, still resume and merge.
. "$top_srcdir/tests/verify/check/common.bash"
saved=$top_srcdir/tests/verify/check/saved
note='note: saved by elide-verify .*done again'

# Once the version is raised, the release before it must have its runs here.
current=$("$verify" --version | cut -d' ' -f2)
touch out err
for version in $(sed -n 's/^elide (\(.*\)).*/\1/p' "$top_srcdir/debian/changelog" 2>/dev/null); do
    [[ $version == "$current" || -d $saved/$version ]] || die "run saved/save.sh on elide-verify $version"
done

answer() {
    grep -v '"queries"' out
}

# agrees FATE: the answer is that of a fresh run, with a note exactly if jobs were done again.
agrees() {
    answer | cmp - whole || die "the answer is not that of a fresh run"
    if [[ $1 == redone ]]; then says "$note"; else never_says note:; fi
}

while read -r name status fate arguments; do
    read -ra words <<<"$arguments"
    expect "$status" "${words[@]}" --json
    answer >whole
    for first in "$saved"/*/"$name-1.state"; do
        cat "$first" >1.state
        cat "${first%1.state}2.state" >2.state
        expect "$status" merge --json 1.state 2.state && agrees "$fate"

        # An old shard beside a new one shows that jobs which are kept have kept their numbers.
        rm -f new.state
        "$verify" "${words[@]}" --shard 2/2 --state new.state >out 2>err || (($? != 2))
        expect "$status" merge --json 1.state new.state && agrees "$fate"

        "$verify" "${words[@]}" --shard 1/2 --state 1.state >out 2>err || (($? != 2))
        if [[ $fate == redone ]]; then says "1.state: $note"; else never_says note:; fi
        expect "$status" merge --json 1.state new.state && agrees kept
    done
done <"$saved/commands"

# A stopped run goes on from where it was: with no time at all, it still has what it had found.
synth=(synth --model x86-tm --events 4)
expect 0 "${synth[@]}" --json
answer >whole
for stopped in "$saved"/*/stopped.state; do
    cat "$stopped" >run.state
    expect 3 "${synth[@]}" --state run.state --timeout 0.000001
    cmp <(grep found "$stopped") <(grep found run.state)
    expect 0 "${synth[@]}" --state run.state --json && agrees kept
done

# forge FILE SCRIPT: edits a saved run, and gives it the checksum that a later release would.
forge() {
    local hash=$((0xcbf29ce484222325)) byte
    sed -E "\$d; $2" "$1"
    for byte in $(sed -E "\$d; $2" "$1" | tr '\n' '\0' | od -An -v -tu1); do
        hash=$(((hash ^ byte) * 0x100000001b3))
    done
    printf '{"checksum":"%016x"}\n' $hash
}

# Any release may cut a search into other jobs, and spell the options in another order.
monotone=(monotone --model x86-tm --events 3)
forge "$saved/0.2.0/monotone-1.state" 's/"0.2.0"/"9.0.0"/; s/("--model[^"]*"),("--events=3")/\2,\1/
    s/("level":3,"jobs":)/\11/' >later.state
grep -q '"--events=3","--model' later.state
expect 0 merge later.state "$saved/0.2.0/monotone-2.state" && says "$note" && says holds
expect 0 "${monotone[@]}" --shard 1/2 --state later.state && says 'saved by elide-verify 9.0.0'
expect 0 merge later.state "$saved/0.2.0/monotone-2.state" && never_says note: && says holds
expect 2 monotone --model x86-tm --events 2 --shard 1/2 --state later.state && says 'this is a run of'

# The first release found no counterexample here, having followed too few retries.
cp "$top_srcdir/tests/verify/check/designs/retry-bound-wrap.s" .
chmod u+w retry-bound-wrap.s
cat "$saved/0.1.0/wrap.state" >wrap.state
expect 1 check retry-bound-wrap.s --plain --state wrap.state && says "wrap.state: $note"
expect 1 check retry-bound-wrap.s --plain --state wrap.state && never_says note:

# From now on, a change of the design is an error again.
echo nop >>retry-bound-wrap.s
expect 2 check retry-bound-wrap.s --plain --state wrap.state && says 'has changed'
