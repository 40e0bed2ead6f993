# A plugin shares the program's locks however it is loaded, or the preload says that it does not.
source "$top_srcdir/tests/preload/common.bash"
compile() { $CC -D_GNU_SOURCE -pthread -fPIC "$top_srcdir/tests/preload/loader.c" -o "$@"; }
# Only the caller's own search path finds it, so dlopen must still see who that is.
mkdir plugins
compile plugins/plugin.so -shared -DPLUGIN
compile loader -Wl,--enable-new-dtags,-rpath,"$PWD/plugins"

for way in plain deep; do
    same "$(status ./loader $way plugin.so)$(<log)" 0
    same "$(status "$elide_run" ./loader $way plugin.so)$(<log)" 0
done
same "$(status "$elide_run" ./loader apart plugin.so)" 3
has "$(<log)" "plugin.so bypasses the preload"

# The same where libc's symbols cannot be changed.
echo 'int mprotect(void *start, unsigned long size, int protection) { return -1; }' |
    $CC -shared -fPIC -xc - -o refuse.so
same "$(LD_PRELOAD=$PWD/refuse.so status "$elide_run" ./loader deep plugin.so)" 3
has "$(<log)" "plugin.so bypasses the preload"

# An older copy cannot see elided reads, so there are none once it has come.
compile plugins/older.so -shared -DPLUGIN -DOLDER
elided_reads() {
    same "$(ELIDE_HTM=off ELIDE_MAX_SKIP=7 status "$elide_run" --stats ./loader plain "$1")" 0
    awk '/elided reads/ { print $NF }' log
}
(($(elided_reads plugin.so) > 0)) || fail "no read was elided"
same "$(elided_reads older.so)" 0
has "$(<log)" "an older copy of elide has been loaded"
