# What "elide-verify prove" answers.
. "$top_srcdir/tests/verify/check/common.bash"
need jq
need picosat

verdicts() {
    [[ $(jq -r '[.results[] | select(.property != "progress").verdict] | unique | join(",")' out) == "$1" ]] || die "not all are $1"
}

expect 0 prove x86 armv8-dmb --property all --json
verdicts proved
expect 0 prove armv8-dmb --model aarch64-tm --property all --json
verdicts proved
expect 0 prove x86
says '^x86: serial is proved under x86-tm for every client'
says 'TxnOrder'
says 'Assumed: '

# POWER needs two axioms together for its elided regions, and a chain of hand-overs for a plain lock.
expect 0 prove power-strong --property single-lock --json
[[ $(jq -r '.results[0].proof.order' out) == *Propagation* ]] || die "another order was used"
expect 0 prove ppc64le-plain --json
[[ $(jq -r '.results[0].proof.handover' out) == hb+* ]] || die "no chain was used"

expect 1 prove armv8
says 'An update is lost'
expect 1 prove x86-late-subscription --property opacity

# Names mean nothing.
sed 's/TxnOrder/Other/; s/StrongIsol/TxnOrder/' "$top_srcdir/verify/models/x86-tm.cat" >renamed.cat
cp "$designs/x86.s" armv8.s
expect 0 prove ./armv8.s --model renamed.cat
says 'relation of Other'

# The default bound misleads under this model, and the proof does not.
cat >short.cat <<'END'
"Only short cycles are forbidden"
include "x86.cat"
let step = stronglift(hb | tfence, stxn)
irreflexive step; step?; step?; step?
END
expect 0 check x86 --model short.cat
expect 3 prove x86 --model short.cat
says 'is not proved under short.cat; it holds up to 4 accesses'
says "The step '[a-z-]+' stays open"
expect 1 prove x86 --model short.cat --accesses 5

# Every window of a lock that cannot be elided closes, for want of executions.
printf '"none"\ninclude "x86-tm.cat"\nempty stxn\n' >none.cat
expect 3 prove x86 --model none.cat --json
verdicts vacuous

# Only threads with some addresses skip the barrier.
edit armv8-dmb 's/^\tdmb\tish/mrs x9, tpidr_el0\ntbnz x9, #27, 9f\n&\n9:/'
expect 3 prove edited.s --accesses 2
says "step 'scope' stays open"

expect 3 prove x86 --locks 2 --accesses 2
says 'only one lock'

# Another solver confirms a proof, and finds the open step of a failed one satisfiable.
expect 0 prove armv8-dmb --dimacs proof --json
files=(proof/*.cnf)
((${#files[@]} == $(jq '.results[0].proof.obligations' out))) || die "an obligation was not written"
for file in "${files[@]}"; do
    [[ $(picosat "$file") == 's UNSATISFIABLE' ]] || die "$file is not unsatisfiable"
done
expect 3 prove armv8-reload --dimacs open
files=(open/*.cnf)
[[ $(picosat "${files[-1]}" | sed 1q) == 's SATISFIABLE' ]] || die "the open step is not there"
