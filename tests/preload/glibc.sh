# One built preload beside any glibc. ELIDE_TEST_GLIBC may list folders, with colons between them,
# that each hold another libc.so.6 and its dynamic linker.
source "$top_srcdir/tests/lib/common.bash"
program=$top_builddir/tests/preload/beside_glibc preload=$libraries/libelide-preload.so

"$program"
"$elide_run" "$program"
# Counting gives private spinlocks their shadows.
ELIDE_STATS=on "$elide_run" "$program"

"$top_builddir/tests/preload/host"
"$elide_run" "$top_builddir/tests/preload/host"
"$elide_run" --stats "$top_builddir/tests/preload/host"

newest=$(readelf --dyn-syms -W "$preload" | grep ' UND ' | grep -oE 'GLIBC_2[.0-9]+' | sort -V | tail -1)
same "$(printf '%s\n' "$newest" GLIBC_2.34 | sort -V | tail -1)" GLIBC_2.34
# The private fields of a pthread_cond_t have moved.
same "$(grep -rnE --include='*.[ch]' '__(wrefs|wseq|g1?_[a-z]+)\b' "$top_srcdir/elide" || true)" ""

IFS=: read -ra others <<<"${ELIDE_TEST_GLIBC-}"
for folder in "${others[@]}"; do
    linker=("$folder"/ld*.so.[0-9] --library-path "$folder" --preload "$preload")
    "${linker[@]}" "$program"
    "${linker[@]}" "$programs/glibc"
done
