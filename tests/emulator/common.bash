# Runs programs on the emulator and reads its counts.
# shellcheck shell=bash
source "${top_srcdir:?}/tests/backend/common.bash"

emulator=$top_builddir/tests/emulator/.libs/libhtm-emulator.so
preload=$top_builddir/elide/.libs/libelide-preload.so
[[ -f $emulator ]] || skip "the emulator needs shared libraries"
! grep -q '__[at]san_init' "$emulator" || skip "the emulator cannot run under this sanitizer"

# Each script sets what it needs.
unset "${!HTM_EMULATOR_@}" ELIDE_{HTM,STATS,RETRIES,MAX_SKIP}

# Enough of each kind to reach every retry and fallback, and few enough that elision goes on.
injected=(HTM_EMULATOR_CONFLICT=6 HTM_EMULATOR_CAPACITY=1 HTM_EMULATOR_SPURIOUS=2)

# emulate [NAME=VALUE]... PROGRAM [ARG]...   Counts add up until forget_counts.
emulate() {
    on_target ELIDE_HTM=force HTM_EMULATOR_LOG="$scratch/counts" \
        LD_PRELOAD="$emulator${also_preload:+:$also_preload}" "$@"
}

forget_counts() {
    : >"$scratch/counts"
}

# sum FILE NAME...   Adds up every NAME=NUMBER in the file.
sum() {
    local file=$1 IFS='|'
    shift
    tr ' ' '\n' <"$file" | awk -F= -v names="^($*)\$" '$1 ~ names { n += $2 } END { print n + 0 }'
}

counted() {
    sum "$scratch/counts" "$@"
}

# expect_counted MINIMUM NAME...
expect_counted() {
    local minimum=$1 name
    shift
    for name; do
        echo "$name: $(counted "$name")"
        (($(counted "$name") >= minimum)) || fail "expected $name to reach $minimum"
    done
}

# An old kernel, or a sandbox, may refuse what the native emulator needs.
if ((${#qemu[@]} == 0)) && [[ $(emulate true 2>&1) == *"syscall user dispatch"* ]]; then
    skip "the emulator needs syscall user dispatch (Linux 5.11)"
fi
forget_counts
