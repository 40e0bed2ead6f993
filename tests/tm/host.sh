#!/usr/bin/env bash
# The runtime in another's process: C++ that comes later, unloading, late threads and two copies.
source "${top_srcdir:?}/tests/tm/common.bash"
[[ -f $programs/cxx ]] || skip "the C++ compiler does not take -fgnu-tm with these flags"
cd "$scratch"
libraries=${runtime%/*}

$CC -pthread -D_GNU_SOURCE "$top_srcdir/tests/tm/host.c" -o host
$CXX -std=c++17 -O1 -fgnu-tm -fPIC -c "$top_srcdir/tests/tm/guest.tm.cc" -o guest.o
$CXX -fgnu-tm -shared guest.o -o guest.so
for setting in auto force; do
    on_target ELIDE_SPECULATE=$setting LD_PRELOAD="$runtime" ./host ./guest.so ||
        fail "C++ that was loaded late, with ELIDE_SPECULATE=$setting"
done
speculating LD_PRELOAD="$runtime" ./host --late ./guest.so

[[ -f $libraries/libelide-tm.a ]] || exit 0
$CXX -shared guest.o "$libraries/libelide-tm.a" -Wl,--exclude-libs,ALL \
    -L"$libraries" -Wl,-rpath,"$libraries" -lelide -o static.so
speculating ./host ./static.so || fail "unloading libelide-tm.a"
cp static.so another.so
speculating ./host ./static.so ./another.so || fail "unloading two copies"
for way in --share --nest --share --nest; do
    speculating ./host $way ./static.so ./another.so || fail "two copies, with $way"
done

# Either copy may lead, and a program's own always does.
static=("$libraries/libelide-tm.a" "-Wl,--exclude-libs,ALL,-rpath,$libraries" -L"$libraries" -lelide)
$CC -O1 -fgnu-tm -fPIC -c "$top_srcdir/tests/tm/caller.tm.c" -o caller.o
$CC -pthread caller.o "$PWD/static.so" "${static[@]}" -o leader
$CC -pthread -shared caller.o "$PWD/static.so" "${static[@]}" -o caller.so
$CC ./caller.so -o follower
for program in ./leader ./follower; do
    speculating $program || fail "$program, calling another copy's instrumented code"
    ! speculating $program --cancel 2>errors || fail "$program undid another copy's writes"
    grep 'another copy' errors || fail "$program: $(<errors)"
done
speculating ./host ./static.so ./caller.so || fail "a constructor that waits for a transaction"

# The order and its marks are the process's. A busy machine can hide the twin's fault.
privatiser=($CC -O1 -pthread -D_GNU_SOURCE -I"$top_srcdir" "$top_srcdir/tests/tm/privatiser.tm.c")
"${privatiser[@]}" -DLIBRARY -fPIC -shared "${static[@]}" -o sum.so
"${privatiser[@]}" -fgnu-tm "$PWD/sum.so" "${static[@]}" -o privatiser
speculating ./privatiser || fail "an acquire in another copy"
"${privatiser[@]}" -DLIBRARY -DUNMARKED -fPIC -shared -o sum.so
for try in {1..20}; do speculating ./privatiser || break; done
((try < 20)) || fail "privatising with no acquire passed"

# Behind libitm a copy chooses no leader, which could wait for a dlopen that waits for the thread.
cat >marker.c <<'END'
#include "elide/tm/elide-tm.h"
#include <pthread.h>
static long marked;
static void *mark(void *unused) { elide_tm_release(); __transaction_atomic { marked++; } return unused; }
__attribute__((constructor)) static void start(void)
{
    pthread_t thread;
    pthread_create(&thread, 0, mark, 0);
    pthread_join(thread, 0);
}
END
$CC -fgnu-tm -fPIC -shared -I"$top_srcdir" marker.c "$libraries/libelide-tm.a" -L"$libraries" \
    -Wl,-rpath,"$libraries" -lelide -o marker.so
cp marker.so marker2.so
$CC -fgnu-tm -xc - -o behind <<'END'
#include <dlfcn.h>
int count;
int main(int argc, char **argv)
{
    __transaction_atomic { count = argc; }
    return !dlopen(argv[1], RTLD_NOW) || !dlopen(argv[2], RTLD_NOW);
}
END
on_target ./behind ./marker.so ./marker2.so || fail "marks in plugins behind libitm"

# A copy whose note has another name finds no leader. The race is a matter of chance.
perl -pe 's/(\x01\0\0\0)elide-tm\0/$1elide-xx\0/' static.so >blind.so
cp blind.so blind2.so
for _ in {1..50}; do
    speculating ./host --share ./blind.so ./blind2.so 2>errors || break
done
grep 'no update is lost' errors || fail "copies that ignore each other passed"
