# How check, prove and repair ask for progress, and what they say of it.
. "$top_srcdir/tests/verify/progress/common.bash"
need jq
need patch

json() {
    [[ $(jq -c "$1" out) == "$2" ]] || die "$1 is not $2"
}

# A hang counts unless other properties are named.
compile x86_64 sleepers.c -DFAULT=1
expect 0 check "${lock[@]}" --accesses 2 --property serial
never_says progress
expect 1 check "${lock[@]}" --accesses 2 --dot hang.dot --litmus hang.litmus
says '^lock.o: serial holds'
explains 'Thread . sleeps for ever on lock = 1 at locks.h:[0-9]+: nobody wakes it'
says 'a litmus test cannot say'
[[ ! -e hang.litmus ]] || die "a hang was written as a litmus test"
grep -q 'stall.*sleeps for ever' hang.dot || die "the drawing lacks the sleeper"
! command -v dot >/dev/null || dot -Tsvg hang.dot >/dev/null
expect 1 check "${lock[@]}" --accesses 2 --property all --json
json '[.results[].property]' '["serial","single-lock","opacity","progress"]'
json '.results[3].counterexample.waiters | map([.asleep, .location, .value])' '[[true,"lock","1"]]'
expect 1 prove "${lock[@]}" --accesses 2

# The entries for safety keep their places.
expect 0 check x86 armv8-dmb --accesses 2 --json
json '[.results[] | .design + " " + .property]' \
    '["x86 serial","armv8-dmb serial","x86 progress","armv8-dmb progress"]'
expect 0 prove x86 --accesses 2
says 'serial is proved'
says 'A proof is of safety alone'
expect 2 check x86 --property progress --events 8

# With nobody waiting there is no pass.
expect 3 check x86 --property progress --accesses 1
expect 3 check x86_64-rtm --property progress
says 'vacuous'
expect 0 check x86_64-rtm --accesses 2
says 'No call of x86_64-rtm hangs'

# What cannot be decided leaves the status alone, unless it was asked for.
cat >clock.c <<'END'
void lock(int *word)
{
    while (__atomic_exchange_n(word, 1, __ATOMIC_ACQUIRE))
        for (unsigned long long until = __builtin_ia32_rdtsc() + 999; __builtin_ia32_rdtsc() < until;)
            continue;
}
void unlock(int *word) { __atomic_store_n(word, 0, __ATOMIC_RELEASE); }
END
x86_64-linux-gnu-gcc -O2 -c clock.c -o lock.o
expect 0 check "${lock[@]}" --accesses 2
says 'progress has no verdict .*a clock'
expect 3 check "${lock[@]}" --accesses 2 --property progress

compile x86_64 sleepers.c -DTIMED -DFAULT=2
expect 3 check "${lock[@]}" --accesses 2 --property progress
says 'a time that is not valid'
for fault in 1 2 3 4; do
    compile x86_64 naps.c -DFAULT=$fault
    expect 3 check "${lock[@]}" --accesses 2 --property progress
    explains '(time|clock) that is not valid'
done

# A barrier mends a wake-up that is lost by reordering, and nothing mends one that is never sent.
x86_64-linux-gnu-gcc -O2 -S -DFAULT=1 "$here/sleepers.c" -o lock.s
expect 0 repair lock.s "${lock[@]:1}" --accesses 2 --limit 1 -o patches
says 'progress is refuted'
patch -s lock.s patches/1.patch
expect 0 check lock.s "${lock[@]:1}" --accesses 2 --property serial,progress
x86_64-linux-gnu-gcc -O2 -S -DFAULT=3 "$here/three-states.c" -o lock.s
expect 1 repair lock.s "${lock[@]:1}" --accesses 2
never_says 'Repair 1'
