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

# A wrapper behind the preload is called, whichever hash table it has, and is never given ours.
for style in gnu sysv; do
    $CC -D_GNU_SOURCE -shared -fPIC -Wl,--hash-style=$style -xc - -o $style.so <<'END'
#include <dlfcn.h>
#include <stdio.h>
int prctl(int option, long a, long b, long c, long d)
{
    fputs("wrapped\n", stderr);
    return ((__typeof__(prctl) *)dlsym(RTLD_NEXT, "prctl"))(option, a, b, c, d);
}
END
done
if [[ $(SANDBOX=1 status ./loader plain plugin.so) == 77 ]]; then
    skipped+=(seccomp)
else
    for wrapper in gnu.so sysv.so; do
        same "$(SANDBOX=1 LD_PRELOAD=$PWD/$wrapper status "$elide_run" ./loader plain plugin.so)" 0
        has "$(<log)" wrapped
    done
    # A filter is survived even if the plugin finds libc's prctl first.
    same "$(SANDBOX=1 status "$elide_run" ./loader deep plugin.so)$(<log)" 0
    same "$(SANDBOX=1 LD_PRELOAD=$PWD/gnu.so status "$elide_run" ./loader deep plugin.so)" 0
    same "$(SANDBOX=1 status "$elide_run" ./loader apart plugin.so)" 3
fi

# A library behind the preload takes just the calls that it takes without it.
$CC -xc - -o caller <<'END'
#include <pthread.h>
#include <sys/prctl.h>
int main(void)
{
    static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
    return pthread_mutex_lock(&mutex) + prctl(PR_GET_DUMPABLE);
}
END
preload=$libraries/libelide-preload.so
# behind STATUS SOURCE [FLAG]...
behind() {
    $CC -shared -fPIC -xc - -o behind.so "${@:3}" <<<"int answer(void) { return 42; } $2"
    same "$(LD_PRELOAD=$PWD/behind.so status ./caller)" "$1"
    same "$(LD_PRELOAD=$PWD/behind.so status "$elide_run" ./caller)" "$1"
    same "$(LD_PRELOAD=$preload:$PWD/behind.so status ./caller)" "$1"
}
version_of() { readelf --dyn-syms -W "$1" | sed -n "s/.* $2@\(GLIBC_[.0-9]*\).*/\1/p"; }
version=$(version_of caller prctl)
echo "$version { prctl; }; OTHER { };" >versions
behind 42 'static void *pick(void) { return answer; } int prctl(void) __attribute__((ifunc("pick")));'
behind 42 "__asm__(\".symver answer, prctl@$version\");" -Wl,--version-script=versions
behind 1 '__asm__(".symver answer, prctl@@OTHER");' -Wl,--version-script=versions
behind 1 '__asm__(".symver answer, pthread_mutex_lock@@OTHER");' -Wl,--version-script=versions
same "$(LD_PRELOAD=$preload:$PWD/behind.so status "$elide_run" ./caller)" 1
has "$(<log)" "runs on glibc's locks"
version=$(version_of "$preload" __pthread_mutex_lock)
[[ -z $version ]] || behind 43 "int inner(void *); __asm__(\".symver inner, __pthread_mutex_lock@$version\");
    int pthread_mutex_lock(void *mutex) { return inner(mutex) + 42; }"
# It may have been linked above where it lies, as the vDSO of gVisor is.
[[ $(readelf -h caller) != *ELF64* ]] || behind 1 '' -Wl,-Ttext-segment=0xffffffffff700000

# Other libraries' constructors run before the preload's.
early() { $CC -D_GNU_SOURCE -pthread -fPIC -shared "$top_srcdir/tests/preload/early.c" -o "$@"; }
early early.so
early joiner.so -DPLUGIN
compile early_loader -Wl,-rpath,"$PWD/plugins",--no-as-needed ./early.so
for call in syscall prctl secure_getenv pthread_spin_init; do
    for way in dlerror thread; do
        same "$(CALL=$call WAY=$way status "$elide_run" ./early_loader plain plugin.so)$(<log)" 0
    done
done

# An older copy cannot see elided reads, so there are none once it has come.
compile plugins/older.so -shared -DPLUGIN -DOLDER
elided_reads() {
    same "$(ELIDE_HTM=off ELIDE_MAX_SKIP=7 status "$elide_run" --stats ./loader plain "$1")" 0
    awk '/elided reads/ { print $NF }' log
}
(($(elided_reads plugin.so) > 0)) || fail "no read was elided"
same "$(elided_reads older.so)" 0
has "$(<log)" "an older copy of elide has been loaded"
finish
