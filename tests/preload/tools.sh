# Under elide-run, other tools give the results that they give without it.
source "$top_srcdir/tests/preload/common.bash"
preload=$libraries/libelide-preload.so
build plain

# stays COMMAND...: it succeeds, on elide's mutexes.
stays() {
    same "$(status "$elide_run" --stats "$@")" 0
    (($(count acquisitions log) + $(count commits log) > 0)) || fail "elide was not used: $*"
    [[ $(<log) != *"glibc's locks"* ]] || fail "elide stepped aside: $*"
}

# detects COMMAND...: with no false report, and the true one.
detects() {
    [[ $(status "$elide_run" "$@" cooperate) == 0 ]] || fail "false reports: $(head -40 log)"
    has "$(<log)" "runs on glibc's locks"
    same "$(status "$elide_run" --stats "$@" race)" 66
    has "$(<log)" "programs ran on glibc's locks"
}

if build asan -fsanitize=address && ./asan cooperate; then
    stays ./asan cooperate
    stays env ./asan cooperate
    same "$(status "$elide_run" ./asan overflow)" 1
    has "$(<log)" heap-buffer-overflow
    build asan -fsanitize=address -DOWN_ASAN_OPTIONS
    stays ./asan cooperate
else
    skipped+=(ASan)
fi

if build tsan -fsanitize=thread && ./tsan cooperate; then
    detects ./tsan
    same "$(status "$elide_run" sh -c './tsan cooperate; exit $?')$(<log)" 0
else
    skipped+=(TSan)
fi

for tool in helgrind drd; do
    valgrind=(valgrind -q --tool=$tool --error-exitcode=66 ./plain)
    if "${valgrind[@]}" cooperate; then detects "${valgrind[@]}"; else skipped+=($tool); fi
done

api=(-DAPI -I"$top_srcdir/elide" -L"$libraries" -Wl,-rpath,"$libraries" -lelide)
build api "${api[@]}"
if faketime -f +1h ./plain wait; then
    for shift in +1h -1h; do
        stays faketime -f $shift ./plain wait
        same "$(status faketime -f $shift "$elide_run" ./plain wait)" 0
        same "$(status timeout 60 faketime -f $shift ./api wait)" 0
    done
else
    skipped+=(faketime)
fi

# A wrapper that is itself built on the API is not given the API's calls.
build shim -DSHIM -rdynamic "${api[@]}"
same "$(status timeout 60 ./shim wait)" 0

# Any other wrapper sees its calls too, wherever it stands in LD_PRELOAD.
$CC -shared -fPIC -D_GNU_SOURCE -xc - -o wrapper.so <<'END'
#include <dlfcn.h>
#include <unistd.h>
int pthread_mutex_destroy(void *mutex)
{
    int (*next)(void *) = (int (*)(void *))dlsym(RTLD_NEXT, "pthread_mutex_destroy");
    return write(1, "seen", 4) == 4 ? next(mutex) : -1;
}
END
cp "$preload" preload.so
cp "$preload" second.so
same "$(LD_PRELOAD=./wrapper.so:./preload.so ./plain cooperate)" seen
same "$(LD_PRELOAD=./preload.so:./wrapper.so ./plain cooperate)" seen
LD_PRELOAD=./second.so stays ./plain cooperate

if ./plain sandbox-unseen; then
    for way in by-prctl by-syscall announced; do
        same "$(status "$elide_run" ./plain sandbox-$way)" 0
    done
    same "$(ELIDE_MEMBARRIER=off status "$elide_run" ./plain sandbox-unseen)" 0
    # Unless the kernel has no membarrier to offer, the filter does kill.
    if [[ $(status "$elide_run" --stats ./plain contend) == 0 && $(count barriers log) != 0 ]]; then
        same "$(status "$elide_run" --stats ./plain sandbox-unseen)" $((128 + $(kill -l SYS)))
        # A parent is not told which call was refused, so it blames none.
        same "$(grep -ci membarrier log || true)" 0
    fi
else
    skipped+=(seccomp)
fi
finish
