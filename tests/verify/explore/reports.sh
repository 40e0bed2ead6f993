# What check and prove make of the explorer's findings.
. "$top_srcdir/tests/verify/explore/common.bash"

compile x86_64 locks.c
lock() { expect "$1" "$2" "$3.o" --enter "$4_lock" --leave "$4_unlock" --property serial "${@:5}"; }
json() { jq -e ".results[0] | $1" out >/dev/null || die "the JSON fails $1"; }

# It overrules "holds".
lock 1 check wrong ticket8 --accesses 3 --dot found.dot --litmus found.litmus
says 'is refuted under x86-tm \(found by running the code' && says 'ordinary region B'
says 'locks.c:[0-9]+  .* reads lock = 255' && says 'An update is lost'
says 'not written to found.litmus: it has more than' && [[ ! -e found.litmus ]]
grep -q '253 more turns' found.dot || die "the drawing is not folded"
! command -v dot >/dev/null || dot -Tsvg found.dot >/dev/null
lock 1 prove wrong ticket8 --accesses 3 --brief && never_says 'Thread 0'
lock 1 check wrong ticket8 --accesses 3 --json
json '.verdict == "refuted" and (.counterexample | .lost_update and .final.x == 2 and .events > 1000)'
json '.counterexample | (.cycle | length) == 2 and any(.interleaving[]; .turns == 253)'

# A short one is a litmus test, which sequential consistency allows.
lock 1 check wrong crowd --accesses 2 --litmus found.litmus
expect 0 litmus found.litmus --model sc && says 'Sometimes'

# A reader and a writer.
lock 1 check wrong rw --enter-shared rw_read --leave-shared rw_done --accesses 2
says 'found by running' && says '\(b\) rb = x +reads x = 1' && says 'must come before the other'

# A pass says what it has left out.
lock 0 check right ticket8 --accesses 3 && says 'Not covered: nested regions' && never_says wrapping
never_says 'most values'
lock 0 check right ticket16 --accesses 3 && says 'most values of the counters' && never_says wrapping
lock 0 check wrong ticket32 --accesses 3 && says 'most values and the wrapping'
lock 0 check wrong ticket32 --accesses 3 --json
json '(.not_covered | test("wrapping")) and .explorer.finished == false'
json '.explorer.counters == ["lock", "lock+4"] and .explorer.sampled == []'
expect 0 prove x86 --property serial && says 'every interleaving of 3 threads'

# A model may forbid an interleaving, and one that is too long cannot be put to it.
printf 'include "sc.cat"\nempty fr & po & (fre; coe)\n' >no-lost-update.cat
lock 1 check wrong crowd --accesses 2 --model sc
lock 0 check wrong crowd --accesses 2 --model no-lost-update.cat && says 'that this model forbids'
cp "$top_srcdir/verify/models/sc.cat" mine.cat
lock 1 check wrong crowd --accesses 2 --model mine.cat
lock 3 check wrong ticket8 --accesses 3 --model mine.cat && says 'too many to ask this model'
