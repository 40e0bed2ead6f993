# The libraries export what they should and nothing else, and their types keep their size.
source "$top_srcdir/tests/lib/common.bash"
api=$libraries/libelide.so preload=$libraries/libelide-preload.so

exports() { readelf --dyn-syms -W "$1" | awk '/@/ && !/ UND / { print $NF }' | LC_ALL=C sort; }
all_exports() { nm -D --defined-only "$1" | awk '$2 != "A"' | wc -l; }

# Programs depend on these. Adding a line is fine; changing one needs a new soname.
diff "$top_srcdir/tests/lib/abi.txt" <(exports "$api")
same "$(all_exports "$api")" "$(wc -l <"$top_srcdir/tests/lib/abi.txt")"
has "$(readelf -d "$api")" "soname: [libelide.so.0]"
diff <(exports "$api" | cut -d@ -f1 | grep -v ^elide_private_) \
    <(grep -oE '\belide_[a-z_]+\(' "$top_srcdir/elide/elide.h" | tr -d '(' | LC_ALL=C sort)

compiles() {
    printf '#include <elide.h>\n_Static_assert(%s, "");\n' "$1" |
        $CC -std=c11 -pedantic -Wall -Werror -fsyntax-only -I"$top_srcdir/elide" -xc -
}
for type in mutex cond; do
    compiles "sizeof(elide_${type}_t) == sizeof(pthread_${type}_t)"
    compiles "_Alignof(elide_${type}_t) == _Alignof(pthread_${type}_t)"
done
compiles 'sizeof(elide_spin_t) == 8 && _Alignof(elide_spin_t) == 4'
compiles 'sizeof(struct elide_stats) == 128 && __builtin_offsetof(struct elide_stats, barriers) == 88'
! compiles 'sizeof(elide_spin_t) == 4' 2>/dev/null || fail "a wrong size is accepted"

# pitfall_20: every version that glibc has of these functions, so that none is mixed with ours.
ours='mutex_(init|destroy|(|try|timed|clock|un)lock)|cond_[a-z]+|spin_[a-z]+'
[[ $(exports "$preload") != *pthread_rwlock_* ]] || ours+='|rwlock_[a-z]+'
expected() {
    exports "$($CC -print-file-name=libc.so.6)" | grep -E "^((__)?pthread_($ours)|prctl|syscall|dlopen|dlmopen|secure_getenv)@"
    exports "$api"
    echo __asan_default_options@@ELIDE_PRELOAD
}
diff <(exports "$preload") <(expected | LC_ALL=C sort)
same "$(all_exports "$preload")" "$(exports "$preload" | wc -l)"

for library in "$api" "$preload"; do
    same "$(readelf -d "$library" | awk '/NEEDED/ && !/\[ld[-.0-9]/ { print $NF }')" "[libc.so.6]"
    has "$(readelf -d "$library")" NOW
    same "$(readelf -V "$library" | grep -c GLIBC_PRIVATE || true)" 0
    # pitfall_22: nothing that allocates. pitfall_16: nothing that aborts an x86 transaction.
    same "$(nm -Du "$library" | grep -E 'alloc|__tls_get_addr' || true)" ""
    same "$(objdump -d "$library" | grep -c vzeroupper || true)" 0
done

# A static link must not collide with the program's names.
if [[ -f $libraries/libelide.a ]]; then
    same "$(nm -g --defined-only "$libraries/libelide.a" | awk 'NF == 3 && $3 !~ /^elide_/')" ""
fi
