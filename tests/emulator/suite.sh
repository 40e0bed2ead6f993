#!/usr/bin/env bash
# The library's own suite on emulated transactions: with no aborts injected, with some, and with
# nothing but aborts.
source "${top_srcdir:?}/tests/emulator/common.bash"
read -ra programs <<<"${LIB_TESTS:?}"

suite() {
    echo "== $*"
    emulate ELIDE_TEST_SCALE="${ELIDE_TEST_SCALE:-2}" "$@"
}

for program in "${programs[@]/#/$top_builddir/}"; do
    forget_counts
    suite "$program"
    suite ELIDE_STATS=on "${injected[@]}" "$program"
    # With a short back-off, elided and real regions keep meeting.
    suite ELIDE_MAX_SKIP=3 "${injected[@]}" HTM_EMULATOR_SEED=2 "$program" nesting stress
    expect_counted 1000 commits
    expect_counted 1 nested conflict capacity spurious explicit syscall fault
done

forget_counts
suite HTM_EMULATOR_CONFLICT=100 "$top_builddir/${programs[0]}" mutex cond nesting stress
expect_counted 1 conflict
(($(counted commits) == 0)) || fail "a transaction committed"
