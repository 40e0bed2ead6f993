# Locks in C, as the compiler leaves them, each beside a twin with a mistake.
. "$top_srcdir/tests/verify/check/common.bash"
here=$top_srcdir/tests/verify/check/designs
for tool in x86_64-linux-gnu-gcc x86_64-linux-gnu-objdump jq; do need $tool; done

x86_64-linux-gnu-gcc -O2 -g -c "$here/features.c" -o good.o
x86_64-linux-gnu-gcc -O2 -g -c "$here/features.c" -o weak.o -DWEAK
twins() {
    expect 1 check weak.o "$@" && says 'features.c:[0-9]+  '
    expect 0 check good.o "$@"
}

twins --enter futex_lock --leave futex_unlock
for assumed in 'spins holds any value' 'futex returns anything' 'abort ends'; do
    says "^  - .*$assumed"
done
expect 0 check good.o --enter futex_lock --leave futex_unlock --try futex_try \
    --try-bool futex_try_bool --accesses 3 --json
jq -e '.results[0].assumptions | length >= 3' out >/dev/null || die "no assumptions in the JSON"
expect 1 check good.o --enter futex_lock --leave futex_unlock --try futex_try_bool
expect 1 check good.o --enter futex_lock --leave futex_unlock --try-bool futex_try

twins --enter owner_lock --leave owner_unlock --init owner_init --accesses 3
expect 3 check good.o --enter owner_lock --leave owner_unlock && says 'vacuous.*give --init'

expect 1 check good.o --enter lazy_lock --leave lazy_unlock && says 'finds threaded = 0'
expect 0 check good.o --enter lazy_lock --leave lazy_unlock --set threaded=1
expect 2 check good.o --enter lazy_lock --leave lazy_unlock --set threaded && says 'VARIABLE'
expect 2 check good.o --enter lazy_lock --leave lazy_unlock --set thread=1 && says 'no variable'
expect 2 check good.o --enter lazy_lock --leave lazy_unlock --set threaded:1=256 && says 'not fit'

twins --enter queue_lock --leave queue_unlock --node
twins --enter local_lock --leave local_unlock --accesses 3
expect 1 check weak.o --enter queue_lock --leave queue_unlock --node && says 'lock = &T[01].node'
expect 2 check good.o --enter queue_lock --leave queue_unlock && says 'give --node'

counted=(--enter count_lock --leave count_unlock --leave-shared count_read_unlock)
twins "${counted[@]}" --enter-shared count_read_lock --accesses 3 --property serial,single-lock
# Readers overlap, so they are no lock for writers.
expect 1 check good.o --enter count_read_lock --leave count_read_unlock
expect 2 check good.o "${counted[@]}" && says 'readers need both'
expect 2 check good.o --enter count_lock && says 'with --leave'
expect 2 check --enter count_lock && says 'needs a file'

twins --enter slot_lock --leave slot_unlock --try-shared slot_read_try --leave-shared slot_read_unlock
says 'membarrier succeeds'

x86_64-linux-gnu-gcc -O2 -c "$here/outside.c" -o outside.o
careful=(outside.o --leave plain_unlock --init plain_init --accesses 3)
expect 0 check "${careful[@]}" --enter lock
expect 1 check "${careful[@]}" --enter lock --set careless=1
expect 1 check "${careful[@]}" --enter errno_lock
expect 1 check "${careful[@]}" --enter query_lock
expect 0 check "${careful[@]}" --enter masked_lock
expect 1 check "${careful[@]}" --enter weak_lock && says 'threads_exist is absent'
expect 1 check "${careful[@]}" --enter yielding_lock
expect 2 check outside.o --enter lock --leave unlock --init machine_init && says 'asks the machine'
expect 2 check outside.o --enter lock --leave unlock --init numbered_init --locks 2 && says differently
expect 1 check outside.o --enter lock --leave unlock --init first_init --locks 2 --accesses 3 \
    --set careless=0

# compile TARGET SOURCE OPTION...: to ./lock.s, if there is such a compiler.
compile() {
    command -v "$1-linux-gnu-gcc" >/dev/null && "$1-linux-gnu-gcc" -O2 -S "$here/$2.c" -o lock.s "${@:3}"
}
for target in x86_64 aarch64 powerpc64le s390x riscv64; do
    if compile $target atomic-flag; then expect 0 check lock.s --plain --accesses 3; fi
done
compile x86_64 spin-4-then-park && expect 0 check lock.s --plain
for source in void-acquire-gives-up void-acquire-nonatomic; do
    compile x86_64 $source && expect 1 check lock.s --enter my_acquire --leave my_release
done
for kind in -DTICKET -UTICKET; do
    if compile aarch64 ticket-and-byte-release -march=armv8.1-a $kind; then
        expect 0 check lock.s --plain
        sed -i 's/stlr/str/' lock.s
        expect 1 check lock.s --plain
    fi
done
