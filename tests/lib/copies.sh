# Any two copies of the library share their locks, and a plugin that has a copy can be unloaded.
source "$top_srcdir/tests/preload/common.bash"
archive=$libraries/libelide.a
[[ -f $archive ]] || exit 77
export LD_LIBRARY_PATH=$libraries

compile() { $CC -D_GNU_SOURCE -pthread -fPIC -I"$top_srcdir" -c "$top_srcdir/tests/lib/copy.c" -o "$@"; }
compile plugin.o -DPLUGIN
compile program.o
compile bare.o -DNO_COPY
hide=-Wl,--exclude-libs,ALL,--gc-sections
$CC -shared plugin.o "$archive" -s $hide -o hidden.so
$CC -shared plugin.o "$archive" $hide -Wl,-z,nodelete -o lasting.so
$CC -shared plugin.o "$archive" -o exported.so
$CC -shared plugin.o -L"$libraries" -lelide -o shared.so
$CC bare.o -o bare
$CC program.o "$archive" -rdynamic $hide -o static
$CC program.o "$archive" -rdynamic -o exporting
$CC program.o -rdynamic -L"$libraries" -lelide -o dynamic
plugins=(hidden.so lasting.so exported.so shared.so)
for plugin in "${plugins[@]}"; do cp "$plugin" "other-$plugin"; done
# Here the dynamic linker runs the leader's constructor last.
$CC bare.o -Wl,--no-as-needed ./hidden.so ./other-hidden.so -o linked

pair() {
    for stats in off on; do
        ELIDE_STATS=$stats "$@" || fail "$*"
        ELIDE_STATS=$stats "$elide_run" "$@" || fail "under the preload: $*"
    done
}
for second in "${plugins[@]}"; do
    for program in static exporting dynamic; do pair "./$program" share "" "./$second"; done
    for first in "${plugins[@]}"; do pair ./bare share "./$first" "./other-$second"; done
    pair ./bare leave ./hidden.so "./other-$second"
    pair ./bare relay ./hidden.so "./other-$second"
done
pair ./linked share ./hidden.so ./other-hidden.so
cp "$libraries/libelide-preload.so" second-preload.so
LD_PRELOAD=$PWD/second-preload.so pair ./static share "" ./hidden.so

for program in bare static dynamic; do pair "./$program" unload ./hidden.so; done
pair ./bare unload ./exported.so
./bare forks ./hidden.so || fail "fork handlers of a plugin"
same "$(status ./bare forks ./lasting.so)" 134
has "$(<log)" "parent_handlers == 0"
for plugin in hidden lasting; do
    ELIDE_MEMBARRIER=off ./bare nopid "./$plugin.so" || fail "$plugin.so without getpid"
    ELIDE_MEMBARRIER=off ./bare cloned "./$plugin.so" || fail "$plugin.so after a bare clone"
done

# Copies that cannot find each other still exclude, though they fail the test for one set of counters.
# One that has lost its note is found by the other, as an older release is.
objcopy --dump-section .note.elide=note lasting.so
tr l L <note >renamed
objcopy --update-section .note.elide=renamed lasting.so
./bare share ./lasting.so ./other-lasting.so || fail "beside a copy with no note"
same "$(ELIDE_STATS=on status ./bare share ./lasting.so ./other-lasting.so)" 134
has "$(<log)" "after.acquisitions"

# One in another namespace refuses to pass readers that it cannot see.
same "$(status ./static apart "" ./hidden.so)" 134
has "$(<log)" "also used by another copy of elide"
