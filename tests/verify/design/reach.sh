# Large locks, arrays, nodes that are handed on, calls that are skipped, and holders that enter again.
. "$top_srcdir/tests/verify/check/common.bash"
need x86_64-linux-gnu-gcc
named=(--enter lock --leave unlock)

# twins NAME RIGHT WRONG OPTION...: the statuses of a lock in reach.c, and of its twin.
twins() {
    local compile=(x86_64-linux-gnu-gcc -O2 -fPIC -fno-semantic-interposition -c "-D$1"
        "$top_srcdir/tests/verify/design/reach.c")
    "${compile[@]}" -o right && "${compile[@]}" -DBUG -o wrong
    expect "$2" check right "${named[@]}" -j 1 --property serial --accesses 3 "${@:4}"
    expect "$3" check wrong "${named[@]}" -j 1 --property serial --accesses 3 "${@:4}"
    never_says 'found by running the code'
}

twins far_apart 0 1 --property progress
twins peterson 0 1 --property serial,progress
twins handed_on 0 1 --init init --property progress
twins optimistic 0 1 --enter-shared read_lock --leave-shared read_unlock --accesses 4
twins operation 0 3 --property progress && says 'kept in wake_operation starts as its file says'
expect 1 check wrong "${named[@]}" --accesses 2 --set wait_operation=128 --set wake_operation=1
twins namesakes 0 1

# Its thread-local is 1 only while the lock is taken, which no list of values can say.
x86_64-linux-gnu-gcc -O2 -c -Dkept "$top_srcdir/tests/verify/design/reach.c" -o right
x86_64-linux-gnu-gcc -O2 -c -Dkept -DBUG "$top_srcdir/tests/verify/design/reach.c" -o wrong
expect 3 check right "${named[@]}" --property serial && says 'may or may not leave'
expect 1 check wrong "${named[@]}" --property serial

twins counted 0 1 --recursive
expect 0 check wrong "${named[@]}" --accesses 2 && says 'Not covered: nested regions'
expect 3 prove right "${named[@]}" --recursive --accesses 2 && says 'does not enter again'
expect 2 check right "${named[@]}" --recursive --locks 2

twins skipped 0 1 --skip complain && says 'complain returns anything' && says 'perror returns'
expect 2 check right "${named[@]}" && says '--skip complain'
expect 2 check right "${named[@]}" --skip complian && says "no function 'complian'"
expect 2 check right "${named[@]}" --skip lock && says 'both checked and skipped'
expect 3 check right "${named[@]}" --skip complain --recursive --property serial
says 'cannot enter again'

# GCC keeps the lock's address in a register that it knows a function of the same file to spare.
x86_64-linux-gnu-gcc -O2 -c -xc - -o spared.o <<'END'
__attribute__((noinline)) static void relax(void) { __builtin_ia32_pause(); }
void lock(int *word, int *held) { *held = 1; while (__sync_lock_test_and_set(word, 1)) relax(); }
void unlock(int *word) { __sync_lock_release(word); }
END
expect 0 check spared.o "${named[@]}" --node --property serial --accesses 2
"$verify" check spared.o "${named[@]}" --node --skip relax >out 2>err || (($? != 1)) ||
    die "a right lock is refuted"

x86_64-linux-gnu-gcc -shared right -o right.so
address_of() { x86_64-linux-gnu-nm right.so | sed -n "s/^0*\(.*\) T $1$/0x\1/p"; }
question=(right.so --skip complain --accesses 2 --property serial --leave "$(address_of unlock)")
expect 0 check "${question[@]}" --enter "$(address_of lock)"
expect 1 check "${question[@]}" --enter "$(address_of unlock)" --accesses 3
expect 2 check "${question[@]}" --enter 0x7000000 && says 'no code at 0x7000000'

# An executable has the offsets of its thread-locals built in.
cat >depth.c <<'END'
__thread char before[3];
__thread int depth = FIRST;
void lock(int *word) { while (!depth && __atomic_exchange_n(word, 1, __ATOMIC_SEQ_CST)); depth++; }
void unlock(int *word) { if (!--depth) __atomic_store_n(word, 0, __ATOMIC_SEQ_CST); }
int main(void) {}
END
for compiler in {x86_64,aarch64,powerpc64le,riscv64}-linux-gnu-gcc; do
    command -v $compiler >/dev/null || continue
    for first in 0 1; do
        $compiler -O2 -DFIRST=$first depth.c -o depth
        expect $first check depth "${named[@]}" --property serial --accesses $((2 + first))
    done
done

# In a static executable nothing tells the program's own usleep from the C library's.
cat >napping.c <<'END'
__attribute__((noipa)) void usleep(int *word) { *word = 0; }
void lock(int *word) { while (__sync_lock_test_and_set(word, 1)) usleep(word); }
void unlock(int *word) { __sync_lock_release(word); }
int main(void) {}
END
x86_64-linux-gnu-gcc -O2 -static napping.c -o napping
expect 1 check napping "${named[@]}" --property serial --accesses 3

# glibc's recursive mutex knows its owner by the id in the thread's descriptor.
libc=/usr/lib/x86_64-linux-gnu/libc.so.6
[[ -f $libc ]] || exit 0
echo 'void init(int *mutex) { mutex[4] = 1; }' | x86_64-linux-gnu-gcc -O2 -c -xc - -o recursive.o
expect 0 check $libc --with recursive.o --init init --try pthread_mutex_lock \
    --leave pthread_mutex_unlock --property serial --accesses 3
says "the id in a thread's descriptor"
