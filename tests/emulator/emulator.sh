#!/usr/bin/env bash
# The emulator itself, and the backend's transactions on it.
source "${top_srcdir:?}/tests/emulator/common.bash"
tests=$top_builddir/tests

emulate "$tests/backend/test_htm"
emulate "$tests/emulator/test_emulator"
expect_counted 1 commits nested capacity explicit syscall fault interrupt nesting
(($(counted conflict spurious) == 0)) || fail "aborts were injected unasked"

# The emulated s390x is as careless of floating-point state as the real one.
if [[ ${BACKEND:?} == s390x ]]; then
    for restore in ld lfpc; do
        sed "/^\t$restore\t/d" "$top_srcdir/arch/s390x/elision.s" >"$scratch/careless.s"
        # shellcheck disable=SC2086
        ${CC:?} -o "$scratch/careless" "$tests/backend/test_htm-test_htm.o" "$scratch/careless.s" \
            "$top_builddir/spinlocks/.libs/libbackend.a" ${CMOCKA_LIBS:?} -lm -pthread
        [[ $(emulate "$scratch/careless" 2>&1) == *"FAILED  ] abort_preserves_floating"* ]] ||
            fail "a backend without its $restore passed"
    done
fi

# One letter a transaction: . for a commit, and otherwise its cause, in capitals if it may be retried.
outcomes() {
    emulate "$@" "$tests/emulator/outcomes"
}
[[ $(outcomes) =~ ^\.+$ ]] || fail "a transaction aborted for no reason"
[[ $(outcomes HTM_EMULATOR_CONFLICT=100) =~ ^C+$ ]] || fail "conflicts are misreported"
[[ $(outcomes HTM_EMULATOR_CAPACITY=100) =~ ^s+$ ]] || fail "capacity aborts are misreported"
[[ $(outcomes HTM_EMULATOR_SPURIOUS=100) =~ ^[oO]+$ ]] || fail "spurious aborts are misreported"

seeded() {
    outcomes HTM_EMULATOR_CONFLICT=25 HTM_EMULATOR_CAPACITY=25 HTM_EMULATOR_SEED="$1"
}
[[ $(seeded 7) == "$(seeded 7)" ]] || fail "one seed gave two sequences"
[[ $(seeded 7) != "$(seeded 8)" ]] || fail "two seeds gave one sequence"

expect_refusal() {
    local status=0 message
    message=$(outcomes "${@:2}" 2>&1) || status=$?
    [[ $status == 99 && $message == *"$1"* ]] || fail "${*:2} gave status $status and: $message"
}
expect_refusal "HTM_EMULATOR_SEED must be a decimal" HTM_EMULATOR_SEED=0x7
expect_refusal "HTM_EMULATOR_CONFLICT must be a decimal" HTM_EMULATOR_CONFLICT=-1
expect_refusal "more than 100" HTM_EMULATOR_CONFLICT=60 HTM_EMULATOR_SPURIOUS=60
expect_refusal "cannot append" HTM_EMULATOR_LOG="$scratch/missing/counts"
