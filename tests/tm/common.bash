# Shared by the scripts in tests/tm.
# shellcheck shell=bash
source "${top_srcdir:?}/tests/backend/common.bash"

programs=$top_builddir/tests/tm
runtime=$top_builddir/elide/.libs/libelide-tm.so
preload=$top_builddir/elide/.libs/libelide-preload.so
unset ELIDE_SPECULATE ITM_DEFAULT_METHOD

[[ -f $runtime ]] || skip "libelide-tm is not built as a shared library"

need_transactions() {
    [[ -f $programs/abi ]] || skip "the compiler does not take -fgnu-tm with these flags"
}

# The one whose faults the manual lists.
is_known_gcc() {
    [[ $($CC -dumpversion) == 12* && $($CC -dumpmachine) == x86_64* ]]
}

# speculating [NAME=VALUE]... PROGRAM [ARG]...
speculating() {
    on_target ELIDE_SPECULATE=force "$@"
}

# mutant NAME: a runtime without one of its parts, to preload.
mutant() {
    echo "$programs/.libs/libno-$1.so"
}

# in_place_of_runtime NAME: a folder in which that mutant has the runtime's name. Beside the real
# one it would follow that, and never speculate.
in_place_of_runtime() {
    mkdir -p "$scratch/$1"
    ln -sf "$(mutant "$1")" "$scratch/$1/libelide-tm.so.0"
    echo "$scratch/$1"
}
