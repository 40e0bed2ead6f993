# The rows of cases.tsv. It must be the search that finds each hang, and not the explorer.
. "$top_srcdir/tests/verify/progress/common.bash"

while IFS=$'\t' read -r isas source options faults; do
    read -ra source <<<"$source"
    read -ra options <<<"--property progress $options"
    IFS='|' read -ra faults <<<"$faults"
    for isa in $isas; do
        command -v "$isa-linux-gnu-gcc" >/dev/null || continue
        echo "$isa ${source[*]}"
        compile "$isa" "${source[@]}"
        expect 0 check "${lock[@]}" "${options[@]}"
        says 'progress holds .*a thread waits'
        says 'assumes fairness'
        for fault in "${faults[@]}"; do
            compile "$isa" "${source[@]}" "-DFAULT=${fault%%:*}"
            expect 1 check "${lock[@]}" "${options[@]}"
            says 'smallest hang'
            explains "${fault#*:}"
        done
    done
done < <(grep -v '^#' "$here/cases.tsv")

# These two hang only because accesses are reordered.
compile x86_64 sleepers.c -DFAULT=1
expect 0 check "${lock[@]}" --property progress --accesses 2 --model sc
compile x86_64 queue.c -DFAULT=1
expect 0 check "${lock[@]}" --property progress --accesses 2 --node
