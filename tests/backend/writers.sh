#!/usr/bin/env bash
# Every write of a lock word comes from a function in the manifest. The code that calls them is the
# same C everywhere, so watching it on x86-64 covers the other backends too.
source "${top_srcdir:?}/tests/backend/common.bash"
preload=$top_builddir/elide/.libs/libelide-preload.so
[[ ${BACKEND:?} == x86_64 && -f $preload ]] || skip "needs the x86-64 shared libraries"

# The name of each function that wrote the word.
writers() {
    on_target ELIDE_HTM=off ELIDE_STATS=on "$@" >"$scratch/writes"
    ! grep ' nothing ' "$scratch/writes" >&2 || fail "a scenario wrote no lock word"
    cut -d' ' -f2- "$scratch/writes" | sort -u | while read -r file offset; do
        addr2line -f -e "$file" "$offset" | sed -n 1p
    done | sort -u
}

program=$top_builddir/tests/backend/writers
verified=$(functions_of 'x86_64-(plain|solo)' | sort -u)
expect_verified() {
    local found
    found=$(writers "$@")
    echo "$found"
    [[ $found == "$verified" ]] || fail "$* did not write through exactly the verified functions"
}
expect_verified "$program" elide
expect_verified ELIDE_MEMBARRIER=off "$program" elide
expect_verified LD_PRELOAD="$preload" "$program" pthread
