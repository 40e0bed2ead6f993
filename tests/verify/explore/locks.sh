# The explorer by itself finds each lock's mistake, and nothing in its twin.
. "$top_srcdir/tests/verify/explore/common.bash"

compile x86_64 locks.c
twins overlap table && says '\(6 more turns'
twins overlap patient && says '\(499[0-9] more turns'
twins overlap ticket8 && says '\(253 more turns'
twins overlap ticket16 && says '\(65533 more turns'
twins overlap ring100
twins overlap tries try-bool=tries_try && says 'fails'
twins overlap crowd && says 'Thread 2'
twins overlap cookie && says 'low 32 bits'
twins overlap byte && says 'the lock is at byte'
twins overlap owner
twins overlap signal && says 'until a signal'
twins overlap weak && says 'sched_yield is absent'
twins overlap mode && says 'mode starts as 1'
twins overlap newest init=newest_init locks=2
twins overlap nested locks=2
alone 0 overlap wrong.o enter=nested_lock leave=nested_unlock
twins overlap queue node && says '= &T[01].node'
twins overlap rw enter-shared=rw_read leave-shared=rw_done && says 'shared region'
twins overlap lazy && says 'commits'
twins overlap inner locks=2
twins overlap zone

# A counter that it has run round is not named, and one that is too wide is.
alone 0 overlap right.o enter=ticket16_lock leave=ticket16_unlock && never_says counter
alone 0 overlap right.o enter=ring5000_lock leave=ring5000_unlock && says '^counter lock$'
alone 0 overlap wrong.o enter=ticket32_lock leave=ticket32_unlock
says 'out of budget' && says '^counter lock$' && says '^counter lock\+4$'

# Its budget is not a time.
cp out first
alone 0 overlap wrong.o enter=ticket32_lock leave=ticket32_unlock
cmp out first || die "two runs differ"

for isa in $(other_isas); do
    compile "$isa" locks.c
    for name in table owner signal mode; do twins overlap $name; done
    twins overlap queue node
done
