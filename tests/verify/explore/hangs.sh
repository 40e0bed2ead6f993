# The explorer finds each hang, and none in its twin.
. "$top_srcdir/tests/verify/explore/common.bash"

for isa in $(other_isas) x86_64; do
    compile "$isa" hangs.c
    twins hang silent && says 'Thread [01] sleeps for ever on lock = 2 at hangs.c:'
    twins hang jostled
    twins hang bitset && says 'wakes nobody'
    twins hang mark && says 'Thread [01] spins for ever on lock = 2' && says 'repeated for ever'
done
twins hang private && says 'wakes nobody'
twins hang timed
twins hang stale && says 'sleeps for ever on lock = 0'
twins hang third && says 'Thread 2'
twins hang polite && says 'Thread 0 spins' && says 'Thread 1 spins'
twins hang hopeful && says 'aborts'
alone 0 hang right.o enter=clock_lock leave=clock_unlock
alone 0 hang right.o enter=silent_lock leave=silent_unlock && says 'finished, some thread waited'
for design in x86 armv8-dmb power-strong; do alone 0 hang $design; done
