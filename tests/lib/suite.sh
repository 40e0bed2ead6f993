# The shared client on plain glibc, and through elide-run with each way of sleeping.
source "$top_srcdir/tests/lib/common.bash"
client=$programs/glibc

"$client"
"$elide_run" --stats "$client" 2> >(tee report >&2)
await grep -q barriers report
(($(count sleeps report) > 0)) || fail "nobody slept"

ELIDE_SPINS=0 "$elide_run" "$client" cond nesting stress

ELIDE_MEMBARRIER=off ELIDE_SPINS=0 "$elide_run" --stats "$client" nesting stress 2>report ||
    fail "$(cat report)"
same "$(count barriers report)" 0

status=0
"$client" --exec-without-membarrier "$elide_run" "$client" nesting stress || status=$?
((status == 0 || status == 77)) || fail "with membarrier refused from the start"

"$elide_run" "$programs/native" "$libraries/libelide.so"
# Counting makes the preload take private spinlocks too.
ELIDE_STATS=on "$elide_run" "$programs/native" "$libraries/libelide.so"
