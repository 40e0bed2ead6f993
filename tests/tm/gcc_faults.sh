#!/usr/bin/env bash
# Blocks that GCC gets wrong are right in an ELIDE_REGION, also in a program built with the older
# header. With ELIDE_SOFTWARE_REGIONS, GCC 12 must still show each fault that we warn of.
source "${top_srcdir:?}/tests/tm/common.bash"
need_transactions
cd "$scratch"

linking=(-L"${runtime%/*}" "-Wl,-rpath,${runtime%/*}" -lelide-tm -lelide)

build() {
    $CC -O2 -fgnu-tm -pthread -D_GNU_SOURCE -I"$top_srcdir" "$top_srcdir/tests/tm/gcc_faults.c" \
        "${linking[@]}" "$@"
}

# check FAULTS [FLAG]...
check() {
    build "${@:2}" -o default
    build "${@:2}" -DOLD_HEADER -o old
    build "${@:2}" -DELIDE_SOFTWARE_REGIONS -o software
    for fault in $1; do
        speculating ./default "$fault" || fail "$fault is wrong in a region"
        speculating ./old "$fault" || fail "$fault is wrong with the older header"
        speculating EXPECT_OVERLAP=1 ./software "$fault" && status=0 || status=$?
        echo "$fault: status $status in a software region"
        ((status == 1)) || ! is_known_gcc ||
            fail "$fault is listed as a fault of GCC's, and does not show"
    done
}

check "bit-field const-result struct-argument string-length local-array"
if grep -qw avx2 /proc/cpuinfo; then
    check masked-store -O3 -mavx2
fi

# The instrumented copy stores what it has gathered, and loads none of it through a barrier.
if is_known_gcc; then
    $CC -O3 -march=skylake -fgnu-tm -xc - -S -o gather.s <<END
long a[64], b[64];
int at[64];
void f(void) { __transaction_atomic { for (int i = 0; i < 64; i++) a[i] = b[at[i]]; } }
END
    grep -q vpgather gather.s && grep -q _ITM_WM256 gather.s || fail "GCC made no gather"
    ! grep _ITM_RU8 gather.s || fail "a gather is listed as a fault of GCC's, and does not show"
fi

# GCC would merge a statement into the region around it, and it would then exclude no other.
compile() {
    $CC -fgnu-tm -Wall -Wextra -Wshadow -Wpedantic -Werror -I"$top_srcdir" -xc - -c -o merged.o "${@:2}" <<END
#include "elide/elide.h"
elide_mutex_t m, n;
long x;
void f(void) { if (x) ELIDE_REGION(&m) { ELIDE_REGION(&n) { x++; } $1 { x++; } } }
void g(void) { $1 { ELIDE_REGION(&m) { x++; } } }
END
}
compile __transaction_relaxed
compile "" -DELIDE_SOFTWARE_REGIONS
! compile __transaction_relaxed -DELIDE_SOFTWARE_REGIONS 2>errors || fail "a merged statement compiled"
grep '^<stdin>:4:.*cannot be written inside' errors || fail "$(<errors)"
! grep '^<stdin>:5:.*error' errors || fail "a region inside a statement was refused"

# Under the older header no runtime can find such a statement, as it leaves no trace in the code.
code_of() {
    $CC -O2 -fgnu-tm -xc - -S -o - <<<"long x; void f(void) { __transaction_relaxed { x++; $1 } }"
}
[[ $(code_of '__transaction_atomic { x++; }') == "$(code_of 'x++;')" ]] || ! is_known_gcc ||
    fail "a merged statement has left a trace"

# warnings STATEMENT [FLAG]...: how often a program with regions is told that its header is too old.
warnings() {
    $CC -fgnu-tm -DELIDE_SOFTWARE_REGIONS -I"$top_srcdir" "${@:2}" -xc - -o mixed "${linking[@]}" <<END
#include "elide/elide.h"
elide_mutex_t m;
long x;
int main(void) { while (x < 4) { ELIDE_REGION(&m) { x++; } $1 { x++; } } }
END
    speculating ./mixed 2>&1 | grep -c 'older elide.h' || :
}
old=-Delide_region_speculate=elide_region_enter
[[ $(warnings __transaction_atomic $old) == 1 ]] || fail "the older header drew no warning"
[[ $(warnings "" $old) == 0 && $(warnings __transaction_atomic) == 0 ]] || fail "a needless warning"
