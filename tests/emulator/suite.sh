#!/usr/bin/env bash
# The library's own suite on emulated transactions: whole, with some aborts injected, and in
# part with none and with nothing else.
source "${top_srcdir:?}/tests/emulator/common.bash"
read -ra programs <<<"${LIB_TESTS:?}"

suite() {
    echo "== $*"
    emulate ELIDE_TEST_SCALE="${ELIDE_TEST_SCALE:-2}" "$@"
}

# Each thread's stack is write-protected again and again, and qemu-user does that page by page.
ulimit -s 1024

for program in "${programs[@]/#/$top_builddir/}"; do
    forget_counts
    suite ELIDE_STATS=on "${injected[@]}" "$program"
    expect_counted 1000 commits
    expect_counted 1 nested conflict capacity spurious explicit syscall fault
done

# With a short back-off, elided and real regions keep meeting.
suite ELIDE_MAX_SKIP=3 "$program" nesting stress

forget_counts
suite HTM_EMULATOR_CONFLICT=100 "$program" mutex nesting
expect_counted 1 conflict
(($(counted commits) == 0)) || fail "a transaction committed"
